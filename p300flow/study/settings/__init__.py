"""The typed schema of config.yaml."""
