"""The CNN-LSTM of Mohler and Mateu (2023, section 3.5): three ConvLSTM layers with batch normalisation, and a Conv3D.

It has the layers of the Keras network in the template forecast. It is in plain JAX, where one compiled step serves
every arm, and takes about a third of the time on a processor. Inputs are [frame, channel, sample, row, column].
"""

import os
from typing import Any

import numpy as np

# One thread makes the sums repeatable, and runner gives each stage one core. JAX reads these on import.
os.environ.update(JAX_PLATFORMS="cpu", PJRT_NPROC="1", XLA_FLAGS="--xla_cpu_multi_thread_eigen=false")
import jax  # type: ignore[import-not-found, unused-ignore]
import jax.numpy as jnp  # type: ignore[import-not-found, unused-ignore]

Array = Any
Tree = Any  # arrays, nested in lists and dicts

DEPTH = 3  # the Conv3D reads this many of the last frames
KEEP = 0.95  # the share of batch normalisation's running moments that a step keeps


def start(channels: int, filters: int, rate: float, rng: np.random.Generator) -> Tree:
    """Draw the starting state. The last bias gives the odds of rate, so that no steps go on how rare events are."""

    def glorot(outputs: int, inputs: int) -> Array:
        return rng.uniform(-1, 1, (outputs, 9 * inputs)) * np.sqrt(6 / (9 * (inputs + outputs)))

    ones, zeros = np.ones(filters), np.zeros(filters)
    gates = np.concatenate([zeros, ones, zeros, zeros])  # the forget gate starts open
    layers = [
        {"kernel": glorot(4 * filters, inputs + filters), "bias": gates, "scale": ones, "shift": zeros}
        for inputs in (channels, filters, filters)
    ]
    weights = {"layers": layers, "kernel": glorot(1, DEPTH * filters), "bias": np.log([rate / (1 - rate)])}
    blank = jax.tree.map(np.zeros_like, weights)
    state = {"weights": weights, "moments": [(zeros, ones)] * 3, "m": blank, "v": blank, "steps": 0}
    return jax.tree.map(lambda a: np.asarray(a, np.float32), state)


def convolve(x: Array, layer: Tree) -> Array:
    """A 3 x 3 convolution of [channel, sample, row, column], as a matrix product, which XLA runs faster in a loop."""
    rows, columns = x.shape[-2:]
    padded = jnp.pad(x, ((0, 0), (0, 0), (1, 1), (1, 1)))
    patches = jnp.stack([padded[..., i : i + rows, j : j + columns] for i in range(3) for j in range(3)])
    return (layer["kernel"] @ patches.reshape(9 * len(x), -1) + layer["bias"][:, None]).reshape(-1, *x.shape[1:])


def conv_lstm(x: Array, layer: Tree) -> Array:
    def advance(state: Tree, frame: Array) -> tuple[Tree, Array]:
        hidden, cell = state
        enter, keep, new, leave = jnp.split(convolve(jnp.concatenate([frame, hidden]), layer), 4)
        cell = jax.nn.sigmoid(keep) * cell + jax.nn.sigmoid(enter) * jnp.tanh(new)
        hidden = jax.nn.sigmoid(leave) * jnp.tanh(cell)
        return (hidden, cell), hidden

    blank = jnp.zeros((len(layer["scale"]), *x.shape[2:]))
    return jax.lax.scan(advance, (blank, blank), x)[1]


def forward(weights: Tree, x: Array, moments: Tree = None) -> tuple[Array, Tree]:
    """Return the logits and each layer's mean and variance, which are those of the batch unless given."""
    used = []
    for i, layer in enumerate(weights["layers"]):
        x = conv_lstm(x, layer)
        used.append(moments[i] if moments else (x.mean((0, 2, 3, 4)), x.var((0, 2, 3, 4))))
        mean, variance, scale, shift = (a[:, None, None, None] for a in (*used[-1], layer["scale"], layer["shift"]))
        x = (x - mean) * jax.lax.rsqrt(variance + 1e-3) * scale + shift
    return convolve(x[-DEPTH:].reshape(-1, *x.shape[2:]), weights)[0], used


def cross_entropy(logits: Array, y: Array) -> Array:
    return (jax.nn.softplus(logits) - y * logits).mean()


def _step(state: Tree, x: Array, y: Array, learning_rate: float) -> Tree:
    """One step of Adam, with Keras's constants."""

    def loss(weights: Tree) -> tuple[Array, Tree]:
        logits, moments = forward(weights, x)
        return cross_entropy(logits, y), moments

    def blend(old: Tree, new: Tree, keep: float) -> Tree:
        return jax.tree.map(lambda a, b: keep * a + (1 - keep) * b, old, new)

    gradient, moments = jax.grad(loss, has_aux=True)(state["weights"])
    steps = state["steps"] + 1
    m, v = blend(state["m"], gradient, 0.9), blend(state["v"], jax.tree.map(jnp.square, gradient), 0.999)
    size = learning_rate * jnp.sqrt(1 - 0.999**steps) / (1 - 0.9**steps)
    weights = jax.tree.map(lambda w, m, v: w - size * m / (jnp.sqrt(v) + 1e-7), state["weights"], m, v)
    return {"weights": weights, "moments": blend(state["moments"], moments, KEEP), "m": m, "v": v, "steps": steps}


step = jax.jit(_step)
_forward = jax.jit(lambda weights, x, moments: forward(weights, x, moments)[0])


def predict(state: Tree, x: Array) -> Array:
    """The logits, from the running moments. While their starting values, 0 and 1, still count, they are taken out."""
    moments, left = state["moments"], KEEP ** int(state["steps"])
    if left > 1e-3:
        moments = [(mean / (1 - left), jnp.maximum(variance - left, 0) / (1 - left)) for mean, variance in moments]
    return _forward(state["weights"], x, moments)
