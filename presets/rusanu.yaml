# Rusanu: A LabVIEW instrument aimed for the research on brain-computer interface (NeuroSky blinks).
# Published: an accuracy of 0.97 on 800 test windows of one person, after training on 4000.
#
# The paper's recordings are not public, and simulated ones say nothing about that figure. For your
# own, give them to `p300flow init`, or record them with `p300flow capture`.

paper: rusanu

blinks:
  headset:
    simulate: # replace with `recordings: path/to/sheet.tsv`
      subjects: {simulated: 200}
    window_s: 2

# Every combination of the paper's settings, on each of fifty mixtures of signals and features:
# 84 networks x 50 mixtures x 3 folds. That takes minutes here, and an hour or more at the paper's size.
# For the paper's best network alone, keep 20, tanh, softmax and cross_entropy.
blink_models: [mlp]
blink_settings:
  export_csv: true # Figure 12
  average: weighted
  mlp:
    hidden: [5, 10, 20, 50, 100, 200, 500]
    activation: [sigmoid, tanh, relu]
    output: [sigmoid, softmax]
    cost: [quadratic, cross_entropy]
    penalty: 0
