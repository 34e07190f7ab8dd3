"""The scene as the player has edited it, kept in step with the running simulation."""

from collections import deque
from collections.abc import Callable, MutableSequence
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path

from engine.base.errors import InputError
from engine.core.stage import build_stage
from engine.scene.scene import Scene
from engine.scene.schema import GROUND
from engine.scene.validation import KeyPath, Problem
from engine.session.editing import differences, edits, tables
from engine.session.editing.agent_tables import AgentTables
from engine.session.editing.people import People, on_the_floor
from engine.session.editing.scene_file import SceneFile
from engine.session.editing.things import Data, Thing, Things, storeys_of, value_at
from engine.session.editing.unfinished import UnfinishedScene, off_the_floor
from engine.session.jobs import in_background
from engine.session.live import LiveSession
from engine.simulation import Simulation

MOST_UNDOS = 200


class Editor:
    """An edit turns one version of the scene's data into the next. The simulation then gets the
    actions that make up the difference, so undo and redo are only changes of version.

    What a run cannot take on the way, such as another source, starts it again. Edits wait their
    turn while guiding fields are being solved in the background.
    """

    def __init__(self, session: LiveSession) -> None:
        self.session, self.people = session, People(session)
        self.done: deque[Data] = deque(maxlen=MOST_UNDOS)
        self.undone: list[Data] = []
        self._saved = session.sim.scene.data
        self._versions = [(0, self._saved)]  # each with the count of actions that led to it
        self._waiting: deque[Callable[[], None]] = deque()
        self._solving: tuple[Future[None], Callable[[], None]] | None = None
        self.file = SceneFile(session.sim.scene)
        self.selection: KeyPath | None = None
        self._things: dict[str, Things] = {}
        session.on_branch = self._forget_after

    @property
    def data(self) -> Data:
        """The version at the simulation's present, which a rewind takes back too."""
        done = len(self.session.sim.actions)
        return next(data for actions, data in reversed(self._versions) if actions <= done)

    @property
    def storey(self) -> str:
        """The one that is being edited."""
        shown = self.session.view.storey
        return shown if shown is not None and shown in storeys_of(self.data) else GROUND

    @property
    def things(self) -> Things:
        return self._things_on(self.storey)

    @property
    def things_beside(self) -> list[Things]:
        """Those of the storey below or, for the lowest, above."""
        names = list(storeys_of(self.data))
        return [self._things_on(names[abs(names.index(self.storey) - 1)])] if names[1:] else []

    @property
    def selected(self) -> Thing | None:
        """A choice with no shape can be selected too."""
        path = self.selection or ("",)
        if path[0] == "choices" and "exit" not in (value_at(self.data, path) or ["exit"]):
            return Thing(path, "choice", {})
        return self.things.all.get(path)

    @property
    def flaws(self) -> tuple[Problem, ...]:
        """Who had no room, or no way out, at the start."""
        return getattr(self.session.sim.first_scene, "flaws", ())

    @property
    def busy(self) -> bool:
        return bool(self._solving or self._waiting)

    @property
    def unsaved(self) -> bool:
        return self.busy or self._versions[-1][1] is not self._saved

    def restart(self, sim: Simulation | None = None) -> None:
        """Start again with that simulation of `scene()`, or with a new one."""
        session = self.session
        session.restart(sim or Simulation(self.scene(), session.sim.seed, session.mods))
        self._versions = [(0, self._versions[-1][1])]
        self.people.begin(self.data)

    def edit(
        self, change: Callable[[Data], Data], *, same_step: bool = False, worth_saving: bool = True
    ) -> None:
        """With `same_step`, one undo takes back both this edit and the one before."""

        def start() -> None:
            after = change(self.data)
            if after != (before := self.data):
                self._go_to(after, lambda: done(before, after), is_new=True)

        def done(before: Data, after: Data) -> None:
            self._note(before, same_step)
            if not worth_saving and before is self._saved:
                self._saved = after

        self._queue(start)

    def add(self, change: Callable[[Data], Data], array: str) -> None:
        """An edit that puts one more table into that array, which is then selected."""
        self.selection = array, len(self.data.get(array, []))
        self.edit(change)

    def add_storey(self) -> None:
        self.edit(tables.add_storey)
        self.finish()
        self.go_to(list(storeys_of(self.data))[-1])

    def go_to(self, storey: str) -> None:
        self.session.view.storey, self.selection = storey, None

    def erase_selected(self) -> None:
        if self.selected:
            self.edit(partial(tables.erase, path=self.selected.path))
            self.selection = None

    def restate(self, data: Data) -> None:
        """Within an edit: take other data for the same agents as the version to start from."""
        self.session.branch()
        self._versions.append((len(self.session.sim.actions), data))

    def set_open(self, name: str, is_open: bool) -> None:
        self.edit(partial(edits.set_open, name=name, is_open=is_open))

    def undo(self) -> None:
        self._queue(partial(self._move, self.done, self.undone, "undo"))

    def redo(self) -> None:
        self._queue(partial(self._move, self.undone, self.done, "redo"))

    def work(self) -> None:
        """Carry out what can be carried out now. An edit that is refused changes nothing."""
        while self.busy:
            if self._solving is None:
                self._waiting.popleft()()
            elif self._solving[0].done():
                (job, then), self._solving = self._solving, None
                job.result()
                then()
            else:
                return

    def finish(self) -> None:
        """Wait for every edit."""
        while self.busy:
            if self._solving:
                wait([self._solving[0]])
            try:
                self.work()
            except InputError as error:
                self.session.news.append(str(error))

    def abandon(self) -> None:
        self._waiting.clear()
        self._solving, self._saved = None, self._versions[-1][1]

    def scene(self, data: Data | None = None) -> Scene:
        """That version or the latest, with the systems' present settings."""
        old, data = self.session.sim.scene, self._versions[-1][1] if data is None else data
        return UnfinishedScene(self._as_scene(data), self.file.name, path=old.path, notes=old.notes)

    def save(self, path: Path | None = None) -> None:
        """Into that file, whatever it holds, or else into a new one."""
        self.finish()
        sim, path = self.session.sim, path or self.file.fresh_path()
        self.file.save(self._to_write(self._versions[-1][1]), path)
        self._saved, sim.scene.name = self._versions[-1][1], path.stem
        played = sum(action.name in ("spawn", "spawn_crowd") for action in sim.actions)
        left_out = ". Those who were added outside the editor are not in it"
        left_out *= played > self.people.spawned
        self.session.news.append(f"Saved {path.resolve()}{left_out}")

    def save_moment(self) -> None:
        self.finish()
        sim, data = self.session.sim, self.data
        moment = AgentTables(sim)
        for choice, is_open in zip(sim.stage.choices, sim.open.tolist(), strict=True):
            if choice.opens or choice.closes:
                data = edits.set_open(data, choice.name, is_open)
        data = edits.with_agents(data, moment.agents(), moment.ties())
        self.file.write(self._to_write(data), path := self.file.fresh_path())
        self.session.news.append(f"Saved {path.resolve()}")

    def _to_write(self, data: Data) -> Data:
        sim = self.session.sim
        named = [mod.name for mod in sim.mods if mod.source == mod.name]
        seed = {"seed": sim.seed} if "seed" in data or sim.seed != 1 else {}
        return self._as_scene(data) | seed | {"mods": named}

    def _as_scene(self, data: Data) -> Data:
        """With the systems' present settings, and fit to start from."""
        sim = self.session.sim
        settings = {name: dict(table) for name, table in data.get("systems", {}).items()}
        for system, name in self.session.changed_settings():
            settings.setdefault(system, {})[name] = getattr(sim.systems[system], name)
        return _off_obstacles(data) | {"systems": settings}

    def _things_on(self, storey: str) -> Things:
        if storey not in self._things or self._things[storey].data is not self.data:
            self._things[storey] = Things(self.data, storey)
        return self._things[storey]

    def _queue(self, start: Callable[[], None]) -> None:
        self._waiting.append(start)
        self.work()

    def _note(self, before: Data, same_step: bool) -> None:
        self.undone.clear()
        if not same_step or not self.done:
            self.done.append(before)

    def _move(
        self, source: MutableSequence[Data], target: MutableSequence[Data], verb: str
    ) -> None:
        if not source:
            raise InputError(f"There is nothing to {verb}")
        if (before := self.data) is not self._versions[-1][1]:
            raise InputError(f"Your last edit lies ahead on the timeline; go there to {verb}")

        def moved() -> None:
            source.pop()
            target.append(before)

        self._go_to(source[-1], moved)

    def _go_to(self, after: Data, then: Callable[[], object], is_new: bool = False) -> None:
        before = self.data
        # After a flawed start, an edit may have made room or a way out for those who are missing.
        flawed = self.flaws and not differences.is_only_in_looks(before, after)
        restarts = flawed or differences.needs_restart(before, after, self.people)

        def arrive() -> None:
            storey, view = self._storey_in(after), self.session.view
            if restarts:
                self._start_from(after, is_new)
            else:
                self._apply(after)
            view.storey = view.storey and storey
            then()

        if restarts:
            differences.require_sound(Scene(after))
        if differences.needs_fields(before, after):
            self._solving = in_background(partial(differences.solve_fields, after)), arrive
        else:
            arrive()

    def _storey_in(self, after: Data) -> str:
        """The storey that is being edited stays so under another name."""
        old, new = storeys_of(self.data), storeys_of(after)
        renamed = (name for name in new if len(old) == len(new) and new[name] == old[self.storey])
        return next(renamed, self.storey)

    def _start_from(self, after: Data, is_new: bool) -> None:
        session = self.session
        try:
            sim = Simulation(self.scene(after), session.sim.seed, session.mods)
        except InputError as error:
            raise differences.refusal(error) from None
        if is_new and (lost := off_the_floor(sim.scene) - off_the_floor(session.sim.first_scene)):
            raise InputError(f"That will not do: {min(lost)}")
        if session.sim.tick:
            session.news.append("The run starts again, with this change")
        self._versions.append((0, after))
        self.restart(sim)

    def _apply(self, after: Data) -> None:
        session, before = self.session, self.data
        session.branch()
        if differences.stage_of(after) != differences.stage_of(before):
            session.act("restage", **differences.stage_of(after))
            for table in after.get("choices", []):
                if "open" in table and table not in before.get("choices", []):
                    session.act("set_open", choice=table["name"], open=table["open"])
        self.people.change(before, after)
        self._versions.append((len(session.sim.actions), after))

    def _forget_after(self, actions: int) -> None:
        latest = self._versions[-1][1]
        while self._versions[-1][0] > actions:
            self._versions.pop()
        if latest != self._versions[-1][1]:
            self._note(latest, same_step=False)
            self.session.news.append("Your later edits went with that future. Undo has them still.")


def _off_obstacles(data: Data) -> Data:
    if not (agents := data.get("agents")):
        return data
    stage, problems = build_stage(Scene(data | {"agents": [], "ties": [], "matrices": {}}).spec)
    return data if problems else data | {"agents": on_the_floor(stage.floor, agents)}
