"""Pictures of averaged waveforms, and the decoders that look at them."""
