"""Train the forecaster of Mohler and Mateu (2023, section 3.5), and score it on held-out samples.

It reads tensors from rasterize, as .npy in the layout time_first, and writes scores.json:
the held-out AUC after each epoch.
"""

import argparse
import json
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Tensor = NDArray[Any]


def auc(scores: Tensor, targets: Tensor) -> float:
    """The chance that a cell with an event outscores one without; a tie counts half.

    This is exact. Keras's AUC metric bins the scores, and those of rare events all share its first bin.
    """
    hit = targets.ravel() > 0
    if hit.all() or not hit.any():
        raise SystemExit("the held-out targets need cells with events and cells without; lengthen the test period")
    if not np.isfinite(scores).all():
        raise SystemExit("the training diverged: some forecasts are not numbers")
    empty, found = np.sort(scores.ravel()[~hit]), scores.ravel()[hit]
    beaten = np.searchsorted(empty, found, "left") + np.searchsorted(empty, found, "right")
    return float(beaten.sum() / (2 * found.size * empty.size))


def decayed_count(features: Tensor, half_life: float = 5.0, reach: float = 0.5) -> Tensor:
    """Forecast without learning: recent events, halved every half_life frames and blurred over reach cells."""
    _, frames, rows, columns = features.shape

    def blur(cells: int) -> Tensor:
        return np.asarray(np.exp(-0.5 * (np.subtract.outer(np.arange(cells), np.arange(cells)) / reach) ** 2))

    recent = np.tensordot(features, 0.5 ** (np.arange(frames)[::-1] / half_life), axes=([1], [0]))
    return np.asarray(blur(rows) @ recent @ blur(columns))


def network(shape: tuple[int, ...], filters: int, rate: float, seed: int) -> Any:
    """Three ConvLSTM2D layers with batch normalisation, and a Conv3D over their last three frames.

    Its last bias starts at the odds of rate, so that no epochs are spent learning that events are rare.
    """
    # One thread makes the sums repeatable, and runner gives each stage one core.
    settings = {"TF_NUM_INTRAOP_THREADS": "1", "TF_NUM_INTEROP_THREADS": "1", "TF_ENABLE_ONEDNN_OPTS": "1"}
    os.environ.update(settings, KERAS_BACKEND="tensorflow")  # Keras reads these on import
    import keras  # type: ignore[import-not-found, import-untyped, unused-ignore]

    keras.utils.set_random_seed(seed)
    frames = x = keras.Input((*shape, 1))
    for _ in range(3):
        x = keras.layers.ConvLSTM2D(filters, 3, padding="same", return_sequences=True)(x)
        x = keras.layers.BatchNormalization()(x)
    depth, odds = min(3, shape[0]), keras.initializers.Constant(np.log(rate / (1 - rate)))
    x = keras.layers.ZeroPadding3D((0, 1, 1))(x[:, -depth:])
    x = keras.layers.Conv3D(1, (depth, 3, 3), activation="sigmoid", bias_initializer=odds)(x)
    model = keras.Model(frames, x[:, 0, :, :, 0])
    model.compile(optimizer="adam", loss="binary_crossentropy")
    return model


def train(args: argparse.Namespace, held_out: Tensor) -> Iterator[Tensor]:
    """Yield the forecasts for held_out after each epoch. Epoch e trains on replicate e modulo their number."""
    augmented = args.arm != "none"
    features, targets = (np.load(path, mmap_mode="r") for path in (args.random if args.arm == "random" else args.sop))
    per_replicate, rest = divmod(len(features), args.permutations + 1)
    if rest or features.shape[1:] != held_out.shape[1:]:
        raise SystemExit(
            f"training features {features.shape} are not {args.permutations + 1} replicates "
            f"of samples like the held-out ones, {held_out.shape}; rasterize both alike"
        )
    seed, real = int(os.environ.get("KNOXFLOW_SEED", 0)), targets[:per_replicate]
    model = network(features.shape[1:], args.filters, (np.count_nonzero(real) + 1) / (real.size + 2), seed)
    rng = np.random.default_rng(seed)
    for epoch in range(args.epochs):
        replicate = epoch % (args.permutations + 1) if augmented else 0
        rows = replicate * per_replicate + rng.permutation(per_replicate)
        x, y = features[rows, ..., None].astype("float32"), (targets[rows] > 0).astype("float32")
        loss = model.fit(x, y, batch_size=args.batch, shuffle=False, verbose=0).history["loss"][0]
        print(f"epoch {epoch}: replicate {replicate}, loss {loss:.5f}", flush=True)
        yield model.predict(held_out[..., None].astype("float32"), batch_size=args.batch, verbose=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arm", required=True, choices=["none", "sop", "random", "baseline"])
    for name in ("sop", "random", "test"):
        parser.add_argument(f"--{name}", required=True, nargs=2, metavar=("FEATURES", "TARGETS"))
    for name in ("permutations", "epochs", "filters", "batch"):
        parser.add_argument(f"--{name}", required=True, type=int)
    args = parser.parse_args()
    features, targets = (np.load(path) for path in args.test)
    if features.shape[2:] != targets.shape[1:]:
        raise SystemExit(f"features {features.shape} do not end in the targets' grid; set layout: time_first")
    if args.arm == "baseline":
        scores = [auc(decayed_count(features), targets)] * args.epochs
    else:
        scores = [auc(forecast, targets) for forecast in train(args, features)]
    with open("scores.json", "w") as f:
        json.dump({"auc": scores[-1], "auc_by_epoch": scores, "held_out_events": int((targets > 0).sum())}, f)


if __name__ == "__main__":
    main()
