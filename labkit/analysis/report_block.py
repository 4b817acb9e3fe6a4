"""What a report says of one preset's runs: responses, model, accuracy and errors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict

from labkit.analysis import plots
from labkit.analysis.blocks import Block, has_seen, is_cued
from labkit.analysis.evaluation import PAUSE_SECONDS, Evaluation, evaluate
from labkit.analysis.figures import figures
from labkit.analysis.page import facts, image, paragraph, table
from labkit.decoding.evidence import Stopping
from labkit.decoding.features import Features
from labkit.decoding.fitting import cut_examples
from labkit.decoding.model import Model
from labkit.errors import LabkitError


def block_sections(block: Block) -> Iterator[tuple[str, str]]:
    """Headings and their HTML. What cannot be worked out gives its reason instead."""
    model = None
    try:
        model = block.model()
        tests = block.tests(model)
        evaluation = evaluate(model, tests) if tests else evaluate(block.refitted(model))
        accuracy = _accuracy(evaluation, [run.name for run in tests])
    except LabkitError as error:
        about = _model(block, model) if model else ""
        yield "Model", about + paragraph(f"Accuracy cannot be worked out. {error}", warning=True)
        yield from _responses_alone(block)
        return
    runs = block.cued or block.calibration
    drawn = [image(figure, title) for title, figure in figures(runs, model, evaluation).items()]
    yield "Spectra" if model.frequencies else "ERPs and topographies", "".join(drawn[:2])
    yield "Model", _model(block, model) + "".join(drawn[2:])
    yield "Accuracy and bit rate", accuracy
    yield "Errors", _errors(evaluation)


def _responses_alone(block: Block) -> Iterator[tuple[str, str]]:
    runs = [run for run in block.cued if not run.selections[0].frequencies]
    runs = [run for run in runs if (run.channels, run.sfreq) == (runs[0].channels, runs[0].sfreq)]
    with suppress(LabkitError):
        if cut_examples(runs, Features()):
            responses, simulated = plots.Responses.of(runs, Features()), any(run.simulated for run in runs)
            yield "Topographies", image(plots.differences(responses, simulated), "Where and when")


def _model(block: Block, model: Model) -> str:
    origin = (
        "The session's last model for these runs."
        if model is block.saved
        else "No saved model could be opened for these runs, so one was trained for this report."
    )
    uncued = [run for run in block.runs if not is_cued(run) and model is not block.saved]
    return paragraph(origin) + facts(
        {
            "classifier": model.classifier,
            "trained on": list(
                dict.fromkeys(run.name for run in (*block.calibration, *block.runs) if has_seen(model, run))
            ),
            "cross-validated AUC": model.auc,
            **({"channels": model.channels} if model.frequencies else asdict(model.features)),
            "notes": model.notes,
            **{
                f"decodes {run.name} as": evaluate(model, [run]).text
                for run in uncued
                if not has_seen(model, run)
            },
        }
    )


def _accuracy(evaluation: Evaluation, tests: list[str]) -> str:
    basis = (
        f"Tested on {', '.join(tests)}, which the model was not trained on."
        if tests
        else "There is no cued test run, so this is cross-validated: each calibration trial meets a model with "
        "the same settings that was fitted on other trials."
    )
    rates = evaluation.by_repetition().drop(columns="simulated").reset_index()
    rates["accuracy"] = rates["accuracy"].map("{:.0%}".format)
    if evaluation.scored[0].selection.frequencies:
        rates = rates.rename(columns={"repetitions": "window (s)"})
    return (
        paragraph(f"{basis} AUC {evaluation.auc:.2f}.")
        + table(rates.round(1))
        + paragraph(
            f"Rates are Wolpaw's, with {PAUSE_SECONDS:g} s between selections and no language prior; the practical "
            "rate charges for correcting errors. The table ends where the shortest selection did."
        )
    )


def _errors(evaluation: Evaluation) -> str:
    pairs = [(one.selection, one.tally(Stopping(1000, None)).best) for one in evaluation.cued]
    wrong = Counter((one.label(one.target), one.label(best)) for one, best in pairs if best != one.target)
    text = f"With all that was shown, {wrong.total()} of {len(pairs)} selections are decoded wrongly."
    if not wrong:
        return paragraph(text)
    if not pairs[0][0].frequencies:
        text += f" Next to the target: {evaluation.adjacent_errors()['adjacent']}."
    return paragraph(text) + table(
        {"target": target, "decoded": decoded, "times": times}
        for (target, decoded), times in wrong.most_common()
    )
