"""The range decoder."""


class RangeDecoder:
    def __init__(self, stream):
        self.stream = stream
        self.range = 2**32 - 1
        self.position = 4
        self.low = min(int.from_bytes(stream[:4], "big"), 2**32 - 2)

    def read(self, chance):
        if self.position > len(self.stream):
            raise EOFError("The group's stream has ended")
        bound = (self.range >> 16) * chance
        if self.low < bound:
            bit, self.range = 1, bound
        else:
            bit, self.low, self.range = 0, self.low - bound, self.range - bound
        while self.range < 2**24:
            byte = self.stream[self.position] if self.position < len(self.stream) else 0
            self.low = (self.low << 8) + byte
            self.range <<= 8
            self.position += 1
        return bit

    def read_raw(self, bits):
        value = 0
        for _ in range(bits):
            value = 2 * value + self.read(32768)
        return value
