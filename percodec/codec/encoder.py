import numpy as np
from percodec.codec.container import Header, Steps
from percodec.codec.draft import Source, Draft
from percodec.codec.allocation.budget import *
from percodec.codec.allocation.worst_window import *

S = {"psnr": dict(luma=(0,0,0,0,0), chroma=(0,0,0,0,0), cr=0.0), "min-ssim": dict(luma=(22,10,3,0,0), chroma=(22,10,3,0,0), cr=0.0)}
S["min-ssim-trim"]=S["psnr"]

def encode(image, *, bpp=None, size=None, lossless=False, tune="min-ssim", effort=5):
    px = np.ascontiguousarray(np.atleast_3d(image))
    h, w, c = px.shape
    header = Header(w, h, c, 8 * px.itemsize)
    src = Source(px, header)
    if lossless:
        return Draft(header, [src.exact(k) for k in range(c)]).file()
    budget = Budget(size or int(bpp * h * w / 8))
    st = S[tune]
    def uniform(f):
        return Draft(header, [src.quantised(k, Steps(round(1024 * ((st["cr"] if k else 0) - f)), st["chroma" if k else "luma"])) for k in range(c)])
    dial = Dial(uniform, -4.5, -14, 9, 1.0)
    if tune == "psnr":
        return fill(dial, budget, 0.004, 4 if effort > 3 else 1).file(budget.size)
    budget.measure(dial.turn_to(budget.size * W["share"], budget, 0.05))
    base = dial.turn_to(budget.size * W["share"], budget, 0.005)
    make = lambda boost: base.with_luma(src.quantised(0, base.channels[0].steps, boost, tune.endswith("trim")))
    return lift_within(budget, make, WindowSsim(px), np.zeros(src.flat.shape, np.float32), W["rounds"] if effort > 3 else 6).file(budget.size)
