"""Recording from a NeuroSky headset."""
