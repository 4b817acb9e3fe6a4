"""The comparison that Minett et al. 2012 call for: correct characters per minute, by method and person."""

import tempfile

import numpy as np
import pandas as pd

import labkit as lk
from benchmarks.common import DATA, people
from lexicon.corpora import held_out

DYNAMIC = {"confidence": 0.95}
METHODS = {
    "flast, as published": {},
    "flast, 5 repetitions": {"repetitions": 5},
    "flast, dynamic stopping": DYNAMIC,
    "strokes, dynamic stopping": DYNAMIC | {"speller": "strokes"},
    "pinyin, predictive": DYNAMIC | {"speller": lk.speller("pinyin", script="traditional")},
    "flast-predictive": DYNAMIC | {"speller": lk.speller("flast-predictive")},
}
SHORT = {"pause": 4.0, "search": 4.0, "feedback": 0.0}


def sentences(count):
    """Sentences from a source that the language model never saw, which every method can write."""
    known = {*lk.speller("flast").lexicon.characters, *"，。？！、"}
    usable = [one for one in held_out(DATA, "traditional") if set(one) <= known]
    return [usable[index] for index in np.random.default_rng(0).permutation(len(usable))[:count]]


def selections():
    text, rows = sentences(500), {}
    spellers = {name: lk.speller(name) for name in ("flast", "flast-predictive", "strokes")}
    spellers |= {
        "strokes, with language": lk.speller("strokes", language=True),
        "pinyin": lk.speller("pinyin", script="traditional"),
    }
    for name, method in spellers.items():
        some = text if name.startswith("flast") else text[:60]
        total = sum(len(labels) for sentence in some for labels in method.codes(sentence))
        rows[name] = {
            "selections per character": total / len("".join(some)),
            "characters": len("".join(some)),
        }
    return pd.DataFrame.from_dict(rows, "index")


def resampled(text, **pauses):
    table = {}
    for who, runs in people().items():
        evaluation = lk.evaluate(lk.train(runs[:1]), runs[1:])
        results = {
            name: lk.typing_speed(evaluation, "flast", text, **settings, **pauses)
            for name, settings in METHODS.items()
        }
        table[who] = {
            "selection accuracy, as published": results["flast, as published"]["selection_accuracy"]
        }
        table[who] |= {name: result["characters_per_minute"] for name, result in results.items()}
    table = pd.DataFrame(table).sort_values("selection accuracy, as published", axis=1)
    table["mean"] = table.mean(axis=1)
    table["ratio"] = (table["mean"] / table.loc["flast, as published", "mean"]).iloc[1:]
    return table


def simulated(text):
    table = {}
    for response in ("weak", "typical", "strong"):
        with (
            tempfile.TemporaryDirectory() as folder,
            lk.Session(lk.simulate(response, seed=0), preset="flast", folder=folder, seed=0) as session,
        ):
            model, table[response] = lk.train(session.calibrate(15).wait().recording), {}
            for name, settings in METHODS.items():
                session.use("flast", model=model, **settings)
                runs = pd.DataFrame(
                    session.spell(sentence, corrections=True).wait().summary for sentence in text
                )
                if not settings:
                    table[response]["selection accuracy, as published"] = np.average(
                        runs["selection_accuracy"], weights=runs["selections"]
                    )
                table[response][name] = 60 * runs["characters"].sum() / runs["seconds"].sum()
    return pd.DataFrame(table)


def tables():
    text = sentences(20)
    size = f"{len(''.join(text))} characters"
    return [
        ("Selections per character with no errors", selections()),
        (f"Correct characters per minute, resampled real scores, published pauses, {size}", resampled(text)),
        ("The same with 4 s between selections", resampled(text, **SHORT)),
        (
            f"Simulated participants through the whole loop, published pauses, {len(''.join(text[:4]))} characters",
            simulated(text[:4]),
        ),
    ]
