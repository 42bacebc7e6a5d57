"""A small neural network. scikit-learn trains it, and only its weights are kept, so using it needs no import."""

import warnings

import numpy as np

from earnshop_models.domain.fields import Record
from earnshop_models.estimation import parameters
from earnshop_models.estimation.arrays import Array, Stored


class Network(Record):
    """The weights of a network with one hidden layer, and the scale and limits of its output."""

    hidden: Stored
    hidden_bias: Stored
    output: Stored
    output_bias: Stored
    centre: float
    scale: float
    least: float
    most: float

    def predict(self, states: Array) -> Array:
        """Predicts a value for each state, within the limits."""
        raw = np.tanh(states @ self.hidden + self.hidden_bias) @ self.output + self.output_bias
        return np.asarray(np.clip(self.centre + self.scale * raw[:, 0], self.least, self.most))


def fit_network(states: Array, values: Array, noise: float, earlier: Network | None) -> Network:
    """Trains a network, going on from the earlier weights where they fit the variables.

    The noisier the data, the smoother the answer.
    """
    from sklearn.neural_network import MLPRegressor

    states, values = states[-parameters.NETWORK_ROWS :], values[-parameters.NETWORK_ROWS :]
    centre, scale = float(values.mean()), max(float(values.std()), 1e-3)
    alpha = 0.01 + 5 * min(1.0, noise / scale) ** 2
    trainer = MLPRegressor(
        hidden_layer_sizes=(parameters.HIDDEN_UNITS,),
        activation="tanh",
        solver="lbfgs",
        alpha=alpha,
        warm_start=True,
        random_state=0,
    )
    steps, targets = parameters.FIRST_STEPS, (values - centre) / scale
    # Stopping at the step limit is what bounds the training time, and no cause for a warning.
    with warnings.catch_warnings(action="ignore"):
        if earlier is not None and len(earlier.hidden) == states.shape[1]:
            trainer.set_params(max_iter=1).fit(states[:2], targets[:2])
            trainer.coefs_ = [earlier.hidden.copy(), earlier.output.copy()]
            trainer.intercepts_ = [earlier.hidden_bias.copy(), earlier.output_bias.copy()]
            steps = parameters.FURTHER_STEPS
        trainer.set_params(max_iter=steps).fit(states, targets)
    return Network(
        hidden=trainer.coefs_[0],
        hidden_bias=trainer.intercepts_[0],
        output=trainer.coefs_[1],
        output_bias=trainer.intercepts_[1],
        centre=centre,
        scale=scale,
        least=values.min() - scale / 2,
        most=values.max() + scale / 2,
    )
