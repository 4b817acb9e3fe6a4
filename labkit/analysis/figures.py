"""The figures that describe a model, whatever it decodes."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from labkit.analysis import flicker_plots, plots
from labkit.analysis.evaluation import Evaluation
from labkit.analysis.flicker import FlickerEvaluation
from labkit.decoding.model import Model
from labkit.recording.data import RunData


def figures(runs: Sequence[RunData], model: Model, evaluation: Evaluation) -> dict[str, Figure]:
    """By title, for a model and the cued runs that it was evaluated on."""
    if isinstance(evaluation, FlickerEvaluation):
        return {"Results": flicker_plots.results(evaluation), "Spectra": flicker_plots.responses(runs, model)}
    responses = plots.Responses.of(runs, model.features)
    return {
        "Results": plots.overview(responses, evaluation),
        "Where and when": plots.differences(responses, evaluation.simulated),
        "Features": plots.weights(responses, model),
    }
