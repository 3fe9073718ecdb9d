# Methods of your own, beside `auto`, on simulated data. Run `p300flow run` in this folder.
# docs/methods.md explains each key.

datasets:
  simulated:
    simulate:
      subjects: { weak: 7, strong: 13 } # each subject's P300, in microvolts
      train_text: WATER_5
      test_text: HELLO
      repetitions: 8

decoders: [auto, riemann, riemann_tuned, eegnet, costs]
decisions: [dv_avg, posterior_stop, margin]
folds: 3

decoder_settings:
  # The function make_pipeline of riemann_pipeline.py, called with these arguments.
  riemann:
    estimator: riemann_pipeline:make_pipeline
    arguments: { n_filters: 4 }

  # One decoder, whose number of filters is chosen inside each subject's training characters.
  riemann_tuned:
    based_on: riemann
    tune: { arguments.n_filters: [1, 2, 4] }

  # Kept short, so expect little of it.
  eegnet:
    estimator: eegnet:EEGNet
    arguments: { kernel_length: 32, n_passes: 5 }
    preprocessing: { rate_hz: 64 }

  # Two decoders, costs_c-0.001 and costs_c-1, each with its own rows in every table.
  costs:
    based_on: svm_l2
    sweep: { c: [0.001, 1] }

decision_settings:
  margin:
    rule: margin_rule:MarginRule
    arguments: { quantile: 0.95 }
