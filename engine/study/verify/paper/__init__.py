"""The claims of Wang and Luh's paper. Each tolerance is set by sampling error or by the step."""

from engine.study.verify.findings import Case
from engine.study.verify.paper import cohesion, consensus, decisions, motion, opinions, ties

CASES: dict[str, Case] = {
    "relaxation": motion.relaxation,
    "noise": motion.noise,
    "pid": motion.pid,
    "eigenvector": opinions.eigenvector,
    "prejudice": opinions.prejudice,
    "classes": opinions.classes,
    "density": consensus.density,
    "confidence": consensus.confidence,
    "choices": decisions.choices,
    "dithering": decisions.dithering,
    "curve": ties.curve,
    "damping": ties.damping,
    "gossip": ties.gossip,
    "cohesion": cohesion.cohesion,
    "freeze": cohesion.freeze,
    "overshoot": cohesion.overshoot,
}
