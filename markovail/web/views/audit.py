"""The tab Audit: somebody's equations, figures or model against the plant, at the values in its file."""

from __future__ import annotations

import asyncio
import hashlib
from contextlib import suppress
from functools import partial
from pathlib import Path

from nicegui.events import GenericEventArguments

from markovail.errors import InputError
from markovail.model import MEASURES, plain_name
from markovail.reports.text import printable
from markovail.web import claims, files, studies
from markovail.web.claims import Pasted
from markovail.web.draft import Draft
from markovail.web.session import Session
from markovail.web.views.elements import Blocks, Editor, box, button, choice, field, icon_button, text
from markovail.web.views.inputs import Picker
from markovail.web.views.runs import RunBar, findings_of

_MEASURES = {"": "As the headings say"} | {name: plain_name(name) for name in MEASURES if ":" not in name}
_EXAMPLES = {"top": "the gate that no other holds", "events": "pumps = P-101A, P-101B", "constants": "N = 2"}


class Audit:
    """The main run is of what was pasted, or else of the scenario's own claims. Beside it, those have another."""

    def __init__(self, session: Session, uploads: Path) -> None:
        self._session, self._uploads = session, uploads
        self._run, self._own_run = session.runs["audit"], session.new_run(self.show)
        self._draft: Draft | None = None
        self._has_own = False
        self._bar = RunBar(self._run, "Audit", "Check equations, figures or a model against this plant.", self._start)
        self._moved = text("Claims are judged at the values in the file, and not at those of the sliders.", "caption")
        with box("audit"):
            with box("card", "section"):
                text("Equations", tag="h2")
                text("Paste them as printed, in LaTeX or from a PDF. λ₁ stands for the parameter lambda1.", "caption")
                self._equations = Editor("Equations")
                with box("fields"):
                    initial, up = field("Starts in", None, "Starts in", "P0"), field("Up in", None, "Up in", "P0, P1")
            with box("card", "section"):
                text("Printed figures", tag="h2")
                text("Paste a table as printed, with its headings.", "caption")
                self._table = Editor("Printed figures")
                with box("fields"):
                    measure = choice("Measure", _MEASURES, "", "Measure")
            with box("card whole", "section", aria_label="A model"):
                text("A model", tag="h2")
                text("An Open-PSA fault tree, in one file or several; or a PRISM, JANI or Galileo file.", "caption")
                with box("fields"):
                    Picker("Choose a model", multiple=True).on("pick", self._picked)
                    self._model = text()
                    self._drop = icon_button("close", "Drop the model", partial(self._typed, "model", ""))
                with box("fields"):
                    named = (claims.OF_TREE | claims.OF_CHAIN).items()
                    self._of_model = {key: field(label, None, label, _EXAMPLES.get(key, "")) for key, label in named}
        self._findings = Blocks("card")
        with box("card-head") as self._keeping:
            button("Keep in the scenario", self._keep, "save_alt")
            text("What is pasted is no part of the scenario until then.", "caption")
        with box("card column", "section", aria_label="The scenario's own claims") as self._own_card:
            text("The scenario's own claims", tag="h2")
            self._own_bar = RunBar(self._own_run, "Check these", "They are judged apart.", self._start_own)
            self._own_findings = Blocks()
            self._own = Blocks()
        controls = self._equations.element, initial, up, self._table.element, measure, *self._of_model.values()
        for name, control in zip((name for name in Pasted._fields if name != "model"), controls, strict=True):
            control.value = getattr(self._pasted, name)
            control.on_value_change(lambda event, name=name: self._typed(name, event.value))

    @property
    def _pasted(self) -> Pasted:
        return Pasted.of(self._session.opened.kept)

    def show(self) -> None:
        assert self._session.draft
        if (draft := self._session.draft.unmoved) != self._draft:
            self._draft, own = draft, []
            self._own_run.outdate("The plant has changed since the last run.")
            with suppress(InputError):
                own = claims.shown(draft.contents(), dict(draft.files)) if "claims" in draft.text else []
            self._has_own = bool(own)
            self._own.show(own)
        pasted, run = self._pasted, self._run
        is_pasted, models = pasted.is_given, list(pasted.models())
        self._model.text, self._drop.visible = printable(", ".join(models)), bool(models)
        for key, each in self._of_model.items():
            each.visible = key in pasted.model_fields
        if is_pasted and run.error:
            run.error = claims.at_its_control(run.error)
        self._moved.visible = bool(self._session.draft.settings)
        self._keeping.visible = self._own_bar.element.visible = is_pasted
        self._own_card.visible = self._has_own
        for bar in (self._bar, self._own_bar):
            bar.show()
        self._findings.show(findings_of(run))
        self._own_findings.show(findings_of(self._own_run) if is_pasted else [])
        findings = run.found.findings if is_pasted and run.found else ()
        self._equations.mark(list(claims.marks(pasted.equations, claims.EQUATIONS, findings, run.error)))
        self._table.mark(list(claims.marks(pasted.table, claims.TABLE, findings, run.error)))

    def _typed(self, name: str, value: str | None) -> None:
        self._session.opened.kept[name] = value or ""
        self._run.stop("The claims have changed since the last run." if self._run.step or self._run.found else "")

    def _picked(self, event: GenericEventArguments) -> None:
        self._typed("model", "\n".join(map(str, files.picked(self._uploads, event.args["files"]).values())))

    def _stored(self, prefix: str = "") -> dict[str, Path]:
        texts = {name: files.kept(self._uploads, name, raw) for name, raw in self._pasted.files(prefix).items()}
        return texts | self._pasted.models(prefix)

    async def _start(self) -> None:
        session, pasted = self._session, self._pasted
        assert session.draft
        if not pasted.is_given:
            if self._has_own:
                return session.start("audit")
            return self._run.refuse(
                InputError("there is nothing to audit.", "Paste equations or a table, or choose a model.")
            )
        draft = session.draft.unmoved
        try:
            judged = (await asyncio.to_thread(draft.changed, pasted.stand_alone)).with_files(self._stored())
        except InputError as error:
            return self._run.refuse(error)
        if (session.draft.unmoved, self._pasted) == (draft, pasted):  # neither has changed meanwhile
            self._run.start(partial(studies.study, "audit", judged, session.options), session.options)
            if self._has_own and not (self._own_run.step or self._own_run.found):
                self._start_own()

    def _start_own(self) -> None:
        assert self._draft
        self._own_run.start(partial(studies.study, "audit", self._draft, self._session.options))

    async def _keep(self) -> None:
        pasted = self._pasted
        digest = hashlib.sha256(b"".join([*pasted.files().values(), pasted.model.encode()]))
        prefix = f"{digest.hexdigest()[:6]}-"  # so that Save replaces no file
        said = "The pasted claims are now the scenario's."
        if error := await self._session.rewrite(partial(pasted.join, prefix), self._stored(prefix), said):
            self._run.refuse(error)
