"""The virtual workstations' breakdowns and repairs."""

from earnshop_models.protocol.messages import WorkstationDown, WorkstationUp
from earnshop_simulation.shop import clock, parameters
from earnshop_simulation.shop.clock import MINUTE, Process
from earnshop_simulation.shop.context import FloorContext, Machine


def break_now_and_then(context: FloorContext, name: str, machine: Machine) -> Process:
    """Breaks a workstation down after random stretches of its working time, and reports that and each repair."""
    env, settings = context.env, context.truth.settings
    rng, hours = context.truth.stream("breakdowns", name), context.hours(name)
    while True:
        uptime = 1 + round(
            min(60 * rng.expovariate(1 / settings.hours_between_failures), parameters.LONGEST_UPTIME_MIN)
        )
        repair = 1 + round(60 * rng.expovariate(1 / settings.repair_hours))
        guess = None
        if rng.random() >= parameters.UNFORESEEABLE_SHARE:
            guess = 1 + round(repair * rng.lognormvariate(0, parameters.REPAIR_GUESS_SIGMA))
        yield env.timeout(clock.finish(hours, int(env.now), uptime) - env.now)
        if uptime > parameters.LONGEST_UPTIME_MIN:
            continue
        machine.repaired = repaired = env.event()
        for work in machine.works:
            work.break_off()
        expected = clock.moment(env.now + guess * MINUTE, context.plant.zone) if guess else None
        context.reporter.send(WorkstationDown(workstation=name, expected_up=expected))
        yield env.timeout(repair * MINUTE)
        machine.repaired = None
        repaired.succeed()
        context.reporter.send(WorkstationUp(workstation=name))
