"""Train the CNN-LSTM once for each arm, from the same weights and for the same number of steps.

It reads tensors from rasterize, as .npy in the layout time_first. It writes ARM.npy, the forecasts of the test period
from the weights that did best on the validation period, and validation.json. It is not given the test targets.
"""

import argparse
import json
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import network
import numpy as np
from numpy.typing import NDArray

Tensor = NDArray[Any]

# When the validation loss is taken, in percent of the steps. On a short period an unaugmented network peaks early.
CHECKS = (1, 2, 3, 4, 6, 8, *range(10, 101, 10))
CHUNK = 28  # samples in one forecast; a single size is compiled once


class Arm(NamedTuple):
    features: Tensor
    targets: Tensor
    means: Tensor | None = None  # as from past_means


def past_means(features: Tensor, targets: Tensor) -> Tensor:
    """The log of each cell's mean over the frames before each training target, and last over the whole period.

    It is scaled to about -1 to 1, and half an event keeps it finite. Samples are in time order, at a horizon of 1.
    """
    frames = np.concatenate([features[0], targets])
    means = (frames.cumsum(0) + 0.5) / np.arange(2, len(frames) + 2)[:, None, None]
    return np.asarray(np.log(means[-len(targets) - 1 :]) / 3 + 1)


def inputs(features: Tensor, means: Tensor | None, rows: Tensor, later: bool = False) -> Tensor:
    """The network's input. The second channel is blank without means, so that all arms have the same weights.

    Samples later than the training period get its mean, which is all that the baseline knows.
    """
    x = np.zeros((features.shape[1], 2, len(rows), *features.shape[2:]), np.float32)
    x[:, 0] = features[rows].swapaxes(0, 1)
    if means is not None:
        x[:, 1] = means[-1] if later else means[rows]
    return x


def forecast(state: network.Tree, features: Tensor, means: Tensor | None) -> Tensor:
    """The logits of every sample."""
    n = len(features)
    chunks = [np.arange(first, first + CHUNK) % n for first in range(0, n, CHUNK)]
    logits = np.concatenate([network.predict(state, inputs(features, means, rows, later=True)) for rows in chunks])[:n]
    if not np.isfinite(logits).all():
        raise SystemExit("the training diverged: some forecasts are not numbers; lower the learning rate")
    return logits


def train(
    arm: Arm, state: network.Tree, validation: list[Tensor], args: argparse.Namespace, seed: int
) -> Iterator[tuple[float, network.Tree]]:
    """Yield the validation loss and the state at each check. The data and each replicate are drawn equally often."""
    rng, drawn = np.random.default_rng([seed, 1]), args.steps * args.batch
    passes = [rng.permutation(len(arm.targets)) for _ in range(-(-drawn // len(arm.targets)))]
    checks = {-(-args.steps * percent // 100) for percent in CHECKS}
    for i, rows in enumerate(np.concatenate(passes)[:drawn].reshape(args.steps, args.batch)):
        rate = args.rate * (1 + float(np.cos(np.pi * i / args.steps))) / 2
        state = network.step(state, inputs(arm.features, arm.means, rows), arm.targets[rows].astype(np.float32), rate)
        if i + 1 in checks:
            logits = forecast(state, validation[0], arm.means)
            yield float((np.logaddexp(0, logits) - validation[1] * logits).mean()), state


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("train", "validation"):
        parser.add_argument(f"--{name}", required=True, nargs=2, metavar=("FEATURES", "TARGETS"))
    parser.add_argument("--test", required=True, metavar="FEATURES")
    parser.add_argument("--arm", action="append", default=[], nargs=3, metavar=("NAME", "FEATURES", "TARGETS"))
    for name in ("steps", "filters", "batch"):
        parser.add_argument(f"--{name}", required=True, type=int)
    parser.add_argument("--rate", required=True, type=float, help="the first learning rate, which falls to 0")
    args = parser.parse_args()
    (features, targets), validation = ([np.load(path) for path in paths] for paths in (args.train, args.validation))
    test = np.load(args.test)
    if features.shape[2:] != targets.shape[1:] or features.shape[1] < network.DEPTH:
        raise SystemExit(f"features are {features.shape}; set layout: time_first, and {network.DEPTH} frames or more")
    arms = {
        "none": Arm(features, targets),
        "mean_channel": Arm(features, targets, past_means(features, targets)),
        **{name: Arm(np.load(x), np.load(y)) for name, x, y in args.arm},
    }
    seed, share = int(os.environ.get("KNOXFLOW_SEED", 0)), (np.count_nonzero(targets) + 1) / (targets.size + 2)
    start, losses = network.start(2, args.filters, share, np.random.default_rng(seed)), {}
    for name, arm in arms.items():
        checked = list(train(arm, start, validation, args, seed))
        losses[name] = [loss for loss, _ in checked]
        best = checked[int(np.argmin(losses[name]))][1]
        print(f"{name}: validation loss", *(f"{loss:.4f}" for loss in losses[name]), flush=True)
        logits = forecast(best, test, arm.means)
        np.save(f"{name}.npy", np.exp(-np.logaddexp(0, -logits)))
    with open("validation.json", "w") as f:
        json.dump({"validation_loss": losses}, f)


if __name__ == "__main__":
    main()
