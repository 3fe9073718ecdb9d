"""One stream of EEG and markers, with its clock, its buffer, its faults and its recording."""
