"""Where EEG and markers come from: LSL, a recording, or a simulated person."""
