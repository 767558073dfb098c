"""The step map, coded cell by cell in unary."""

from percodec.codec.entropy.contexts import ALONG, COUNT, DOWN, FEATURES, NET_STARTS, ROW, STEP
from percodec.codec.entropy.decisions import Job, sum_facts
from percodec.codec.entropy.model import Trace, add_row, decide
from percodec.codec.entropy.range_coder import ONE, code_bit
from percodec.runtime.jit import inline, int64, kernel

MAX_FINENESS = 31


@inline
def _exceeds(job: Job, y: int, x: int, count: int, recent: int, trace: Trace | None) -> int:
    """Code whether a cell's entry is above `count`, given how its neighbours compare with that."""
    net, cells = NET_STARTS[2 * STEP], job.step_map
    summed = sum_facts(job, net, 0, count, recent >> 6, trace)
    for slot in range(COUNT[STEP]):
        down, along, mark = y + FEATURES[STEP, slot, DOWN], x + FEATURES[STEP, slot, ALONG], 0
        if down >= 0 and 0 <= along < cells.shape[1]:
            mark = 7 + min(max(int64(cells[down, along]) - count, -6), 8)
        summed = add_row(summed, job.table, net + FEATURES[STEP, slot, ROW] + mark, trace)
    return decide(job.coder, summed, job.heads, STEP, int(cells[y, x] > count), trace)


@kernel
def code_step_map(job: Job, used: bool, trace: Trace | None) -> None:
    """Code whether any entry is above zero, and if so every entry."""
    if code_bit(job.coder, ONE // 2, int(used)) != 1:
        return
    recent = 0  # A running share of cells above zero, out of 1024.
    for y in range(job.step_map.shape[0]):
        for x in range(job.step_map.shape[1]):
            count = 0
            while count < MAX_FINENESS and _exceeds(job, y, x, count, recent, trace) == 1:
                count += 1
            job.step_map[y, x] = count
            recent += (1023 * min(count, 1) - recent) >> 5
