"""Settings for the scripts of the tables and the report, as a workflow would give them."""

PROTOCOLS = {
    "test": {"label": "test recordings", "phrase": "on test recordings", "saved_model": True},
    "cv": {"label": "cross-validation", "phrase": "by cross-validation"},
    "by_moon": {"label": "across moons", "phrase": "on the days of another moon"},
}


def described(config):
    """The settings that describe a study with this config."""
    decoder = {"text": "a decoder", "sources": {}, "select_channels": False, "averages": False}
    decision = {"text": "a decision", "sources": {}, "uses_language": False}
    return {
        "config": config,
        "protocols": PROTOCOLS,
        "methods": {name: dict(decoder) for name in config["decoders"]},
        "rules": {name: dict(decision) for name in config["decisions"]},
    }


def speller_unit(dataset, subject, protocols, epochs, pictures):
    """One recorded subject, as the report's `units` have them."""
    return {
        "dataset": dataset,
        "subject": subject,
        "condition": "default",
        "protocols": protocols,
        "control": None,
        "made_from": "default",
        "expects_chance": False,
        "boost": None,
        "series": None,
        "pictures": pictures,
        "epochs": epochs,
    }
