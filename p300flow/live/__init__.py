"""From a model to a person: export to BCI2000, and live spelling. No workflow imports it."""
