# A full study of simulated subjects: three in two conditions, with eight decoders and a control.
# docs/config.md lists every key with its default.

datasets:
  simulated:
    # A real data set has `recordings: path/to/sheet.tsv` here instead.
    simulate:
      # Each subject's P300, in microvolts.
      subjects: { weak: 5, middling: 8, strong: 13 }
      conditions:
        rested: { boost: 1 }
        tired: { boost: 0.75, jitter_s: 0.05 } # a smaller response, less steady in time
      train_text: CALIBRATION
      test_text: HELLO_WORLD
      repetitions: 10

# Each decoder is paired with each decision. sv16 and msv16 look at plots of averages, and so
# decide by erp_avg alone.
decoders: [auto, pooled, svm_l2, msvm, wavelet_blda, plotnet, sv16, msv16]
decisions: [dv_avg, osbf, osbf_stop, posterior_stop]

decoder_settings:
  # Kept tiny, so expect little of them. Without these keys they have the paper's sizes.
  sv16: { size: 24, epochs: 5, repetitions: [5], preprocessing: { channels: [Pz] } }
  msv16: { size: 24, epochs: 5, repetitions: [5], batch_size: 20, learning_rate: 0.0005 }

# Which four electrodes should stay? wavelet_blda uses the answer.
channel_selection: { max_channels: 4 }

# Accuracy against the number of calibration characters.
calibration_curve: [2, 5, 11]

# A control: with no response in the EEG, every decoder must fall to chance.
controls:
  background: { boost: 0, subjects: [middling] }

# A prior for posterior_stop: a language code, or the path of a text file.
language: en

# Keys here apply to all decoders. A data set or a decoder can have its own.
preprocessing:
  notch_hz: 50

decision_settings:
  posterior_stop:
    threshold: 0.97 # see results/tables/thresholds.tsv for what others would give

# NeuroSky captures of 0 to 3 blinks. A real data set has `recordings: path/to/sheet.tsv` instead.
blinks:
  headset:
    simulate:
      subjects: { gentle: 200 } # the height of a blink, in ThinkGear counts
      train_recordings: 2
blink_models: [mlp, counter]
