"""How threads share one stage, within the kernels. `helpers.py` starts and stops those threads.

The thread that runs the time loop cuts the rows into chunks and announces the stage. Each thread claims
its own chunks, and then any that are left. So a helper that is late or absent holds nobody up. A block's
result does not depend on who moves it, and all sums are taken afterwards, in the order of the rows.
"""

from typing import NamedTuple

import numpy as np

from ppscheme.methods.particles.blocks import Blocks
from ppscheme.methods.particles.layout import total
from ppscheme.methods.particles.movers import Stage, after_moving, before_moving, mover_for
from ppscheme.methods.particles.rules import Faces, Rules, scratch_for
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import (
    address_of,
    addressed,
    atomic_add,
    atomic_max,
    atomic_read,
    call_kernel,
    jit,
    part,
)

CELLS_PER_THREAD = 3000  # with fewer awake, waiting for a thread takes about as long as its work
_CHUNKS_PER_THREAD = 2  # so that a thread that is held up leaves some of its work to others
_STAGES_PER_RELIEF = 8  # blocks that change threads must change caches, so that is done seldom
_RELIEF = 0.98
_LEAST_SHARE = 0.25

# The entries of `signals`. They lie cache lines apart, so that waiting on one disturbs no other.
_APART = 16
_ANNOUNCED = 0  # the number of the present stage
_DONE = _APART  # chunks finished, over all stages
_LAST = _DONE + 1  # the thread that finished a recent stage last
_CLAIMS = 2 * _APART  # from here on, for each chunk: the last stage in which it was claimed
_DISMISSED = 2**62  # in place of a stage's number


class Crew(NamedTuple):
    """The threads that work on one case. Thread 0 runs the time loop."""

    mover: int  # the address of the kernel that moves blocks
    sharer: int  # and of the one that shares a stage out; it is compiled only if there are helpers
    scratch: Floats  # for each thread
    signals: Ints
    shares: Floats  # of the work, for each thread; their mean is 1
    cuts: Ints  # the first row of each chunk, and then the row after the last
    stage: Floats  # the present stage's dt, and 1 if it is a whole step


def crew_of(threads: int, cells: Blocks, rules: Rules, faces: Faces | None) -> Crew:
    chunks = threads * _CHUNKS_PER_THREAD
    crew = Crew(
        mover=mover_for(cells, rules, faces),
        sharer=0,
        scratch=scratch_for(rules, threads),
        signals=np.zeros(_CLAIMS + chunks * _APART, np.int64),
        shares=np.ones(threads),
        cuts=np.zeros(chunks + 1, np.int64),
        stage=np.zeros(2),
    )
    if threads == 1:
        return crew
    arguments = cells, rules, faces, crew, Stage(0, 0, 0.0, True), 0
    return crew._replace(sharer=address_of(_move_together, arguments))


@part
def move_blocks(cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, stage: Stage) -> int:
    """Take the blocks through a stage, on all threads if that pays. Returns how many cells were awake."""
    awake = 0
    for b in range(stage.first, stage.end):
        awake += cells.block[b].count if cells.block[b].awake else 0
    threads = crew.scratch.shape[0]
    if threads > 1 and awake >= 2 * CELLS_PER_THREAD:
        call_kernel(crew.sharer, (cells, rules, faces, crew, stage, awake))
        return awake
    if rules.is_linear:
        before_moving(cells, stage.first, stage.end)
    call_kernel(crew.mover, (cells, rules, faces, crew.scratch[0], stage))
    if stage.is_whole_step:
        after_moving(cells, stage.first, stage.end)
    return awake


@part
def _cut_into_chunks(cells: Blocks, crew: Crew, stage: Stage, awake: int) -> None:
    """Give each thread its share of the awake cells, in equal chunks."""
    chunks = crew.cuts.size - 1
    cells_per_share = awake / (total(crew.shares) * _CHUNKS_PER_THREAD)
    b = stage.first
    passed = 0
    due = 0.0
    for chunk in range(chunks):
        while passed < due and b < stage.end:
            passed += cells.block[b].count if cells.block[b].awake else 0
            b += 1
        crew.cuts[chunk] = b
        due += crew.shares[chunk // _CHUNKS_PER_THREAD] * cells_per_share
    crew.cuts[chunks] = stage.end


@part
def _relieve_the_slowest(crew: Crew) -> None:
    """Lower the share of the thread that finished last, since cores and blocks differ in speed."""
    slowest = atomic_read(crew.signals, _LAST)
    crew.shares[slowest] = max(crew.shares[slowest] * _RELIEF, _LEAST_SHARE)
    mean = total(crew.shares) / crew.shares.size
    for thread in range(crew.shares.size):
        crew.shares[thread] /= mean


@addressed
def _move_together(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, stage: Stage, awake: int
) -> None:
    _cut_into_chunks(cells, crew, stage, awake)
    chunks = crew.cuts.size - 1
    if rules.is_linear:
        for chunk in range(chunks):
            before_moving(cells, crew.cuts[chunk], crew.cuts[chunk + 1])
    crew.stage[0] = stage.dt
    crew.stage[1] = stage.is_whole_step
    number = atomic_add(crew.signals, _ANNOUNCED, 1) + 1
    if number % _STAGES_PER_RELIEF == 0:
        _relieve_the_slowest(crew)
    _move_chunks(cells, rules, faces, crew, 0, number)
    while atomic_read(crew.signals, _DONE) < number * chunks:
        pass  # sleeping and waking would take longer than the stage
    if stage.is_whole_step:
        for chunk in range(chunks):
            after_moving(cells, crew.cuts[chunk], crew.cuts[chunk + 1])


@part
def _move_chunks(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, thread: int, number: int
) -> None:
    """Move this thread's chunks from the first on. Then move those of the others, from their last back."""
    threads = crew.scratch.shape[0]
    finished = 0
    for turn in range(threads):
        owner = (thread + turn) % threads
        for rank in range(_CHUNKS_PER_THREAD):
            chunk = owner * _CHUNKS_PER_THREAD + (rank if owner == thread else _CHUNKS_PER_THREAD - 1 - rank)
            if not _claim(crew, chunk, number):
                break  # whoever has it will go on to the rest
            stage = Stage(crew.cuts[chunk], crew.cuts[chunk + 1], crew.stage[0], crew.stage[1] != 0)
            call_kernel(crew.mover, (cells, rules, faces, crew.scratch[thread], stage))
            finished += 1
    if finished and atomic_add(crew.signals, _DONE, finished) + finished == number * (crew.cuts.size - 1):
        crew.signals[_LAST] = thread


@part
def _claim(crew: Crew, chunk: int, number: int) -> bool:
    """Try to be the one thread that moves a chunk in this stage. It fails if the stage is over."""
    entry = _CLAIMS + chunk * _APART
    return atomic_read(crew.signals, entry) < number and atomic_max(crew.signals, entry, number) < number


@jit
def help_until_dismissed(cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, thread: int) -> None:
    """Take part in each stage that is announced."""
    last = 0
    while True:
        number = atomic_read(crew.signals, _ANNOUNCED)
        if number == _DISMISSED:
            return
        if number != last:
            _move_chunks(cells, rules, faces, crew, thread, number)
            last = number


def dismiss(crew: Crew) -> None:
    """Make the helpers return. No stage may be under way."""
    crew.signals[_ANNOUNCED] = _DISMISSED
