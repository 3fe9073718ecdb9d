"""The headset path: protocol, capture, labels and blink models."""
