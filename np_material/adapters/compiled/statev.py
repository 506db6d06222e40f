"""The UMAT's STATEV: what people plot, what the host's conventions need, then `points.statev`."""

from hashlib import sha256

from np_material.model.network import Network

VERSION = 1
PLOTTED = {
    "MEAN_DIAMETER": "Number-mean grain diameter in micrometres",
    "WEIGHTED_DIAMETER": "Area- or volume-weighted grain diameter in micrometres",
    "SLIP_STRAIN": "Equivalent strain from slip",
    "BOUNDARY_STRAIN": "Equivalent strain from boundary motion",
    "CONSUMED": "Fraction of the grains that are consumed",
}
# Where each part starts, counting from 0. All is 0 before the first increment.
FORMAT = len(PLOTTED)  # `VERSION`
TAG = FORMAT + 1  # tells one network's state from another's
STRAIN = TAG + 1  # a Mandel vector in the network's axes
ROTATION = STRAIN + 6  # R − I by columns; R takes the network's axes to the host's
ROW = ROTATION + 9


def tag(network: Network, columns: int) -> int:
    """A positive number that single precision holds exactly."""
    graph = network.edges.astype("<i8").tobytes() + str(columns).encode()
    return int.from_bytes(sha256(graph).digest()[:3]) | 1
