"""TensorFlow, started for one job: quiet, repeatable, and on a GPU only if the job has one."""

import logging
import os
from contextlib import suppress

from p300flow.files.quiet import loading_tensorflow

os.environ["KERAS_BACKEND"] = "tensorflow"  # it is read while Keras loads

with loading_tensorflow():
    import keras
    import tensorflow as tf

__all__ = ["keras", "start", "tf"]

logger = logging.getLogger(__name__)


def start(seed: int = 0) -> None:
    """A job is given a GPU by its number in the environment, as schedulers do it. One thread
    keeps the results independent of the cores."""
    given = os.environ.get("CUDA_VISIBLE_DEVICES", "")[:1] not in ("", "-")
    found = tf.config.list_physical_devices("GPU")[:1] if given else []
    with suppress(RuntimeError):  # TensorFlow has already started in this process
        tf.config.threading.set_intra_op_parallelism_threads(1)
        tf.config.threading.set_inter_op_parallelism_threads(1)
        tf.config.set_visible_devices(found, "GPU")
        for device in found:
            tf.config.experimental.set_memory_growth(device, True)
    if given and not found:
        logger.warning("The job was given a GPU, but TensorFlow finds none.")
    logger.info("TensorFlow runs on the %s.", "GPU" if found else "CPU")
    keras.utils.set_random_seed(seed)
    tf.config.experimental.enable_op_determinism()
