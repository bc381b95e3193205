"""The story: parts within parts, which start and stop on triggers. The innermost ones act."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from typing import Literal

from rigs.world.script.body import Task
from rigs.world.script.moves import Follow, Put
from rigs.world.script.routes import Route
from rigs.world.script.stage import EGO, Action, NotThere, Progress, Stage
from rigs.world.script.street import Unplayable
from rigs.world.script.switches import SWITCHES
from rigs.world.script.trigger import Trigger, Watch, can_fire

Deed = tuple[int, Action]  # who, and what
PLACING = (Put, Follow, Route)


@dataclass(frozen=True)
class Part:
    """It is complete when all within it are."""

    name: str
    key: int  # by which a condition names it
    parts: tuple["Part", ...] = ()
    deeds: tuple[Deed, ...] = ()
    start: Trigger | None = None  # None: with the part that it is in
    stop: Trigger | None = None
    runs: int = 1
    event: bool = False  # its beginning is reported
    others: Literal["stop", "wait", "ignore"] = "ignore"  # what it does about running parts beside it

    def possible(self) -> Iterator["Part"]:
        """It and all within it, but for those that are switched off."""
        if can_fire(self.start):
            yield self
            for part in self.parts:
                yield from part.possible()


def perform(stage: Stage, deed: Deed) -> Task | None:
    body, action = stage.actor(deed[0]), deed[1]
    if body.present or isinstance(action, PLACING + SWITCHES):
        return action.start(stage, body)
    raise NotThere("its actor is not there")


class Story:
    def __init__(self, whole: Part, stage: Stage):
        self.stage = stage
        self.begun: list[str] = []
        self.failed: dict[int, str] = {}  # by the part's key: why it could not be played
        self.waiting: list[_Run] = []  # for a trigger to start or to stop them
        self.ever_begun: set[int] = set()
        self.before_firing: Callable[[], None] = lambda: None
        self._whole = whole
        self._root = _Run(whole, self, None)
        self._root.arm()

    def step(self) -> None:
        stage, index = self.stage, 0
        jumped, stage.jumped, t, waiting, changed = stage.jumped, False, stage.t, self.waiting, False
        while index < len(waiting):  # it grows as parts start
            run = waiting[index]
            index += 1
            if (watch := run.watch) is None:
                changed = True
            elif (watch.wake <= t or jumped) and run.not_before <= stage.step and watch.fires():
                self.before_firing()
                run.fire()
        if changed:
            self.waiting = [run for run in waiting if run.keep_listed()]

    def not_begun(self, excused: Container[int] = ()) -> list[str]:
        """`excused` holds the keys of parts that need not have begun."""
        parts = list(self._whole.possible())
        missing = [part for part in parts if part.event and part.key not in self.ever_begun]
        failed = [f"{part.name} ({self.failed[part.key]})" for part in parts if part.key in self.failed]
        return [part.name for part in missing if part.key not in excused and _movers(part) - {EGO}] + failed

    def may_act(self, excused: Container[int] = ()) -> bool:
        """Whether a part that moves anybody has yet to begin or end, or may begin again."""
        progress = self.stage.progress
        return any(
            part.key not in excused and progress[part.key].state != "complete" and _movers(part)
            for part in self._whole.possible()
            if part.event or part.runs > 1
        )


def _movers(part: Part) -> set[int]:
    return {who for each in part.possible() for who, what in each.deeds if not isinstance(what, SWITCHES)}


class _Run(Progress):
    def __init__(self, part: Part, story: Story, parent: "_Run | None"):
        super().__init__()
        self._part, self._story, self._parent, self._stage = part, story, parent, story.stage
        self._stage.progress[part.key] = self
        self._inner = [_Run(each, story, self) for each in part.parts]
        self._tasks: list[Task] = []
        self._runs = self._open = self.not_before = 0
        self._listed = False
        self.watch: Watch | None = None
        self._fired: Watch | None = None

    def keep_listed(self) -> bool:
        self._listed = self.watch is not None
        return self._listed

    def _wait_for(self, trigger: Trigger) -> None:
        self.watch = Watch(trigger, self._stage)
        if not self._listed:
            self._listed = True
            self._story.waiting.append(self)

    def arm(self) -> None:
        self.state, self._runs = "standby", 0
        if self._part.start is None and self._part.others == "ignore":
            self._begin()
        else:
            self._wait_for(_AT_ONCE if self._part.start is None else self._part.start)

    def fire(self) -> None:
        if self.state == "running":
            self._finish(stopped=True)
            return
        beside = [run for run in self._parent._inner if run.state == "running"] if self._parent else []
        if beside and self._part.others == "wait":
            self.steps["skip"] = self._stage.step
            return
        for run in beside if self._part.others == "stop" else ():
            run._finish(stopped=True)
        self._begin()

    def _begin(self) -> None:
        part, story = self._part, self._story
        self._fired = self.watch
        self.state, self.watch, self.steps["start"] = "running", None, self._stage.step
        self._runs += 1
        self._open = len(self._inner) + 1
        if part.event:
            story.begun.append(part.name)
            story.ever_begun.add(part.key)
        if part.stop is not None:
            self._wait_for(part.stop)
        for deed in part.deeds:
            try:
                task = perform(self._stage, deed)
            except Unplayable as error:
                story.failed[part.key] = str(error)
                continue
            if task:
                self._open += 1
                self._tasks.append(task)
                task.on_end = self._one_less
        for run in self._inner:
            run.arm()
        self._one_less()

    def _one_less(self, cut_short: bool = False) -> None:
        self._open -= 1
        if not self._open and self.state == "running":
            self._finish(cut_short)

    def _finish(self, stopped: bool, alone: bool = True) -> None:
        self.state, self.watch, self.steps["stop" if stopped else "end"] = "complete", None, self._stage.step
        tasks, self._tasks = self._tasks, []
        for task in tasks:
            if task.on_end:
                task.on_end = None
                task.end(cut_short=True)
        for run in self._inner:
            if run.state != "complete":
                run._finish(stopped=True, alone=False)
        if not stopped and self._runs < self._part.runs:
            self.state, self.not_before = "standby", self._stage.step + 1
            self._wait_for(_AT_ONCE if self._part.start is None else self._part.start)
            if self._fired and self.steps["start"] == self._stage.step:  # it has missed nothing meanwhile
                self.watch = self._fired
        elif alone and self._parent:
            self._parent._one_less()


_AT_ONCE: Trigger = ((),)
