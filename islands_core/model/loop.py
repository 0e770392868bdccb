"""The island loop of Algorithm 1, compiled.

A generation of all islands passes through in batches: fill, evaluate, absorb. After its last
batch it is closed. ``advance`` does all this for built-in problems and algorithms; for anything
written in Python, the driver calls the same steps.
"""

from islands_core.algorithms.dispatch import ask, settle, tell
from islands_core.compiled.jit import Floats, Record, inline, kernel
from islands_core.compiled.memory import assume
from islands_core.compiled.random import random_point
from islands_core.model.exchange import migrate
from islands_core.model.recording import note_values, take_snapshot
from islands_core.model.world import Stop, World, island_at
from islands_core.problems.evaluation import Recipe, evaluate


@inline
def _assume_equal_rows(world: World) -> None:
    assume(world.memory.points.shape[1] == world.batch.shape[1])
    assume(world.memory.box.shape[1] == world.batch.shape[1])


@inline
def _open_generation(run: Record, states: Record) -> None:
    """Give each island its quota: its whole brood, or the same share of it for all."""
    wanted = 0
    for state in states:
        state.quota = state.brood if run.generation else state.size
        wanted += state.quota
    granted = min(wanted, run.budget - run.evaluations)
    wanted_so_far = granted_so_far = 0
    for state in states:
        if granted < wanted:
            wanted_so_far += state.quota
            state.quota = wanted_so_far * granted // wanted - granted_so_far
            granted_so_far += state.quota
        state.done, state.progress = 0, (run.evaluations + granted) / run.budget
    run.is_open, run.first_in_batch = 1, 0


@kernel
def fill_batch(world: World) -> int:
    """Write the next trials into the batch, and return how many."""
    run, states = world.run[0], world.memory.states
    _assume_equal_rows(world)
    if not run.is_open:
        _open_generation(run, states)
    index, filled = run.first_in_batch, 0
    while index < len(states) and filled < len(world.batch):
        island = island_at(world.memory, index)
        state = island.state
        state.batch_start = filled
        state.batch_count = min(state.quota - state.done, len(world.batch) - filled)
        filled += state.batch_count
        trials = world.batch[state.batch_start : filled]
        if run.generation == 0:
            for t in range(len(trials)):
                random_point(state, island.box, trials[t])
        elif len(trials):
            ask(island, state.done, trials)
        index += 1
    run.after_batch = index
    return int(filled)


@kernel
def absorb_batch(world: World, evaluated: int) -> bool:
    """Take in the batch's values, and return whether the generation is over.

    Fewer are evaluated than were filled only when the run is about to end.
    """
    run = world.run[0]
    _assume_equal_rows(world)
    for index in range(run.first_in_batch, run.after_batch):
        island = island_at(world.memory, index)
        state = island.state
        stop = min(state.batch_start + state.batch_count, evaluated)
        trials = world.batch[state.batch_start : stop]
        values = world.batch_values[state.batch_start : stop]
        note_values(run, state, world.log, trials, values)
        if run.generation == 0:
            for t in range(len(trials)):
                settle(island, state.done + t, trials[t], values[t])
        elif len(trials):
            tell(island, state.done, trials, values)
        state.done += len(trials)
        if state.done < state.quota:
            return False
        run.first_in_batch = index + 1
    return bool(run.first_in_batch == len(world.memory.states))


@kernel
def close_generation(world: World) -> None:
    """Stop, or migrate if that is due. Also called in mid-generation, once ``stop`` is set."""
    run = world.run[0]
    if run.best <= run.target:
        run.stop = Stop.TARGET
    elif run.evaluations == run.budget:
        run.stop = Stop.EVALUATIONS
    elif not run.stop and run.generation - run.improved_in >= run.stagnation:
        run.stop = Stop.STAGNATION
    if not run.stop and run.migrants and run.generation and run.generation % run.interval == 0:
        migrate(run, world.memory, world.post)
    if run.stop or run.evaluations >= run.next_snapshot:
        take_snapshot(run, world.memory, world.log)
    if not run.stop:
        run.generation += 1
        run.is_open = 0


@kernel
def advance(world: World, recipe: Recipe, work: Floats, until: int) -> None:
    """Run until the run stops or has spent ``until`` evaluations."""
    run = world.run[0]
    while not run.stop and run.evaluations < until:
        count = fill_batch(world)
        evaluate(recipe, world.batch[:count], world.batch_values[:count], work)
        if absorb_batch(world, count):
            close_generation(world)
