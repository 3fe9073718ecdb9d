"""Train the saved model's networks on the plots of one channel, or of all together."""

from pathlib import Path

from p300flow.decoders.networks.record import NETWORKS
from p300flow.decoders.networks.vgg_model import PaperNetworks
from p300flow.decoders.networks.vgg_training import NetworkTraining, drawn_plots, part_name
from p300flow.decoders.plots.tensors import read_plots
from p300flow.errors import located
from p300flow.evaluation.protocols import Subject
from p300flow.evaluation.training import Trainer
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    subject = Subject.of_files(job.input, job.settings)
    trainer = Trainer.of_job(subject.recorded, job.input, job.settings)
    calibration = subject.calibration()
    epochs = trainer.selected(trainer.method, calibration)
    decoder = trainer.method.decoder()
    assert isinstance(decoder, PaperNetworks)
    training = NetworkTraining(decoder.architecture, decoder.settings, decoder.seed)
    plots = drawn_plots(epochs, decoder.settings, read_plots(job.input["tensor"]))
    viewers = {
        part_name(channel): channel for channel in training.viewers(epochs.features.channels)
    }

    folder = Path(job.output["networks"])
    folder.mkdir(parents=True, exist_ok=True)
    with located(calibration.place):
        records = training.train(epochs, plots, viewers[job.settings["part"]], folder)
    NETWORKS.write_json(job.output["record"], {"networks": records}, indent=None)
