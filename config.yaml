# The demo: every kind of output, at a small size. All its data is simulated. `p300flow init` writes
# a study for your own files, or with `--preset simulated` a larger one like this.
# docs/config.md lists every key with its default.

datasets:
  simulated:
    # A real data set has `recordings: path/to/sheet.tsv` here instead.
    simulate:
      # Each subject's P300, in microvolts.
      subjects: { weak: 7, middling: 9, strong: 13 }
      train_text: WATER_5
      test_text: HELLO
      repetitions: 8

# Each decoder is paired with each decision. msv16 looks at plots of averages, and so decides by
# erp_avg alone.
decoders: [auto, pooled, svm_l2, wavelet_blda, msv16]
decisions: [dv_avg, osbf_stop, posterior_stop]
folds: 3

decoder_settings:
  # Kept tiny, so expect little of it. Without these keys it has the paper's size.
  msv16: { size: 16, epochs: 3, repetitions: [4], batch_size: 20, learning_rate: 0.0005 }

# Which four electrodes should stay? wavelet_blda uses the answer.
channel_selection: { max_channels: 4, folds: 3 }

# Accuracy against the number of calibration characters.
calibration_curve: [2, 7]

# A control: with no response in the EEG, every decoder must fall to chance.
controls:
  background: { boost: 0, subjects: [middling] }

# A prior for posterior_stop: a language code, or the path of a text file.
language: en

# How fast a simulated typist would copy phrases, with and without word keys.
typing: { n_phrases: 2 }

# Keys here apply to all decoders. A data set or a decoder can have its own.
preprocessing:
  notch_hz: 50

# NeuroSky captures of 0 to 3 blinks. A real data set has `recordings: path/to/sheet.tsv` instead.
blinks:
  headset:
    simulate:
      subjects: { gentle: 200 } # the height of a blink, in ThinkGear counts
      train_recordings: 2
blink_models: [mlp, counter]
blink_settings:
  mixtures: # without this key, the paper's fifty are searched
    raw: { signals: [raw], features: [std, kurtosis, range] }
    slow: { signals: [raw, delta, theta], features: [std, kurtosis, range] }
