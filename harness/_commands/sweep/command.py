"""``sweep``: each generator's distance from uniform against its number of steps."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from qharness._commands.arguments import Common, prepare_outputs, refuse_unknown
from qharness._commands.sweep.points import (
    MAX_CELLS,
    StepSampler,
    at_step,
    parse_steps,
    write_steps,
)
from qharness._engine.job import execute
from qharness._engine.plan import choose_seed, label_flags, listed, new_manifest
from qharness._engine.pool import check_jobs
from qharness._engine.progress import progress_bar
from qharness._engine.suite_run import problem_of
from qharness._errors import QHarnessError, UsageError
from qharness._plugins.contracts import Generator
from qharness._plugins.labels import labels_for, spec_in_effect, users_labels
from qharness._plugins.plugin import Plugin, wrap_plugin_errors
from qharness._plugins.registry import Registry
from qharness._plugins.specs import full_spec, parse_spec, short_spec
from qharness.schema import Mixing, Point, Results, Sweep
from qharness.schema._facts import as_text
from qharness.toolkit._counts import parse_count

MIXED_TV = 0.01
MAX_SHOTS = 10**9


@dataclass(frozen=True)
class SweepPlan:
    registry: Registry
    generators: Sequence[Generator]
    labels: list[str]
    steps: list[int]
    shots: int
    seed: int
    plugin_files: list[str]

    def __post_init__(self) -> None:
        if not self.generators:
            raise UsageError("There is nothing to sweep: name a generator, such as --gen qubit.")
        if not 1 <= self.shots <= MAX_SHOTS:
            raise UsageError(f"--shots must be from 1 to 1G, not {self.shots:,}.")
        for generator in self.generators:
            if generator.step_option is None and not generator.is_baseline:
                offered = self.registry.classes(Generator.kind).items()
                names = sorted(name for name, each in offered if getattr(each, "step_option", None))
                raise UsageError(
                    f"{generator.name} has no steps or layers to sweep. "
                    f"Choose from: {', '.join(names)}."
                )
            for step in self.steps:
                at_step(generator, step)


def run_sweep(
    specs: Sequence[str | Generator],
    steps: str | int | Iterable[int],
    shots: int | str,
    labels: Sequence[str | None],
    options: Common,
) -> Results:
    refuse_unknown(options, Common)
    check_jobs(options.get("jobs"))
    files = [str(file) for file in listed(options.get("plugins"))]
    registry = Registry(files)
    swept = parse_steps(steps)
    generators = [steppable(registry, spec, swept[0]) for spec in specs]
    seed = choose_seed(options.get("seed"))
    names = labels_for(generators, users_labels(specs, generators, labels), swept=True)
    plan = SweepPlan(registry, generators, names, swept, parse_count(shots, "--shots"), seed, files)
    folder, reporters = prepare_outputs(registry, options)
    return execute(Sweeper(plan, folder), folder, reporters)


def steppable(registry: Registry, spec: str | Generator, step: int) -> Generator:
    """The generator that a spec names, which need not give the option to be swept."""
    name, written = parse_spec(spec) if isinstance(spec, str) else ("", {})
    plugin = registry.find(Generator.kind, name)
    option = getattr(plugin, "step_option", None)
    if plugin and option not in written and _required(plugin, option):
        return registry.create(Generator, spec, **{str(option): step})
    return registry.create(Generator, spec)


def _required(plugin: type[Plugin], option: str | None) -> bool:
    return option in plugin.model_fields and plugin.model_fields[option].is_required()


class Sweeper:
    """Carries out a sweep. An error ends only the generator that it belongs to."""

    def __init__(self, plan: SweepPlan, folder: Path | None) -> None:
        self._plan = plan
        self._sampler = StepSampler(plan.registry, plan.seed, plan.shots, folder)
        self._sweeps: list[Sweep] = []
        self._job_ids: list[str] = []
        self._complete = False

    def results(self) -> Results:
        """What is finished so far."""
        plan = self._plan
        flags = [
            *(("--gen", _given(generator)) for generator in plan.generators),
            *label_flags(plan.labels, labels_for(plan.generators, swept=True)),
            ("--steps", write_steps(plan.steps)),
            ("--shots", str(plan.shots)),
        ]
        manifest = new_manifest(
            "sweep",
            flags,
            plan.seed,
            plan.plugin_files,
            generators=[swept_spec(generator) for generator in plan.generators],
            given=[_given(generator) for generator in plan.generators],
            labels=plan.labels,
            steps=plan.steps,
            shots=plan.shots,
            job_ids=self._job_ids,
            complete=self._complete,
        )
        return Results(manifest=manifest, sweeps=self._sweeps)

    def steps(self) -> Iterator[None]:
        for index, generator in enumerate(self._plan.generators):
            for sweep in self._partial_sweeps(
                generator, self._plan.labels[index], f"source-{index + 1}"
            ):
                self._sweeps[index:] = [sweep]
            yield
        self._complete = True

    def _partial_sweeps(self, generator: Generator, label: str, place: str) -> Iterator[Sweep]:
        """The generator's sweep as it stands after each point, so that a stop loses none."""
        steps, option = self._plan.steps, generator.step_option or "step"
        sweep = Sweep(
            generator=swept_spec(generator),
            label=label,
            spec=spec_in_effect(generator, swept=True),
            option=option,
        )
        own = [] if generator.step_option else ["It has no steps, so it is the same at each."]
        if option in generator.model_fields_set and not _required(type(generator), option):
            own.append(f"--steps takes the place of {option}={getattr(generator, option)}.")
        standing: list[str] | None = None
        try:
            with progress_bar(sweep.label, len(steps), "step") as advance:
                for reading in self._sampler.read(generator, steps, place):
                    source = reading.source
                    said = [as_text(note) for note in source.notes]
                    if source.alphabet > MAX_CELLS:
                        said.append("The symbols have over 2^24 values: too many to count.")
                    # A note that is not true of every step would mislead.
                    standing = [note for note in said if standing is None or note in standing]
                    jobs = map(str, source.details.get("job_ids", ()))
                    self._job_ids += [job for job in jobs if job not in self._job_ids]
                    points = [*sweep.points, reading.point]
                    found = {"points": points, "origin": source.origin, "notes": own + standing}
                    yield (sweep := sweep.model_copy(update=found))
                    advance(1)
            with wrap_plugin_errors(generator):
                mixing = _mixing(sweep.points, generator.mixing_time(MIXED_TV))
            yield sweep.model_copy(update={"mixing": mixing})
        except QHarnessError as error:
            yield sweep.model_copy(update={"error": problem_of(error)})


def _mixing(points: Sequence[Point], known: int | None) -> Mixing | None:
    exact = all(point.tv_exact is not None for point in points)
    figures = ((p.step, p.tv_exact if exact else p.tv_observed) for p in points)
    curve = {step: tv for step, tv in figures if tv is not None}
    if known is None and not curve:
        return None
    under = (step for step, tv in curve.items() if tv < MIXED_TV)
    first = next(under, None) if known is None else known
    later = (
        step for step, tv in curve.items() if tv >= MIXED_TV and first is not None and step > first
    )
    return Mixing(
        threshold=MIXED_TV,
        step=first,
        basis="exact" if exact or known is not None else "observed",
        searched="swept" if known is None else "all",
        rises_at=next(later, None) if exact or known is None else None,
    )


def swept_spec(generator: Generator) -> str:
    return as_text(full_spec(_unstepped(generator)))


def _given(generator: Generator) -> str:
    return as_text(short_spec(_unstepped(generator)))


def _unstepped(generator: Generator) -> Generator:
    """For naming only: specs leave out an option that is None."""
    option = generator.step_option
    return generator.model_copy(update={option: None}) if option else generator
