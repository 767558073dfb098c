"""Work for the batch tests, in a module that worker processes can import."""

import logging
import os
import time

import percodec
from percodec.errors import Error, notify


def square(number):
    if number == 3:
        raise Error("Three is refused.")
    if number % 2:
        notify(f"{number} is odd.")
    return number * number


def slow_square(number):
    time.sleep(0.05)
    return square(number)


def die_on_two(number):
    if number == 2:
        os._exit(1)
    return number


def log_and_give_pid(text):
    logging.getLogger("percodec").warning(text)
    return os.getpid()


def use_the_library(pixels):
    data = percodec.encode(pixels, bpp=1)
    decoded = percodec.decode(data)
    scores = [percodec.quality.score(name, decoded, pixels) for name in ("ssim", "vifp", "brisque")]
    return data, decoded.tobytes(), scores
