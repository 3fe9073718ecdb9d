# Ail, Ramele and Santos: Decoding P300 waveform plots based on convolutional neural networks.
# Its table and figures go to results/papers/ail, and into the report.
# It trains 396 networks, at a minute or two of CPU each, and writes about 55 GB. For a first look,
# give the data set `subjects: [A08]`, and each decoder fewer `repetitions`. See docs/networks.md.

paper: ail
decoders: [vgg16, sv16, msv16, hist]
decisions: [erp_avg]

# `repetitions` are the paper's intensification levels. vgg16 gets few, as each costs a network for
# each channel. The paper trains MSV16 at a learning rate of 0.003, at which it can collapse to
# one output. To try that, add `learning_rate: 0.003`.
decoder_settings:
  vgg16: {repetitions: [1, 5, 10], blocks: first, reference: recorded}
  sv16:
    repetitions: &levels [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    blocks: first
    reference: recorded
    preprocessing: {channels: [PO8]}
  msv16: {repetitions: *levels, blocks: first, reference: recorded}
  hist: {repetitions: *levels, blocks: first, reference: recorded}

# Figure 7, on the paper's best subject. Its pseudo-real data, which is simulated, would be
# `boost1: {boost: 1, subjects: [A08]}`.
controls:
  shuffled: {shuffle_labels: true, subjects: [A08]}

datasets:
  als:
    public: als
    # Means of the table's rows. For VGG16 and HIST the paper chose each subject's channel on the
    # test characters, so those figures are optimistic; here it is chosen in calibration.
    published:
      - {source: Ail et al. Table I, method: VGG16, decoder: vgg16, decision: erp_avg, repetitions: 10, accuracy: 0.481}
      - {source: Ail et al. Table I, method: SV16, decoder: sv16, decision: erp_avg, repetitions: 10, accuracy: 0.475}
      - {source: Ail et al. Table I, method: MSV16, decoder: msv16, decision: erp_avg, repetitions: 10, accuracy: 0.531}
      - {source: Ail et al. Table I, method: HIST, decoder: hist, decision: erp_avg, repetitions: 10, accuracy: 0.594}
