# Perseh and Kiamini: Optimizing feature vectors and removal unnecessary channels in BCI speller
# application. Its tables and figures go to results/papers/perseh, and into the report.

paper: perseh
decoders: [wavelet_blda, wavelet_blda_all] # the second drops no coefficient, for Table 2
decisions: [dv_avg]
preprocessing: {band_hz: [0.5, 15], filter_order: 3, window_s: [0, 0.7], decimation: 1}

datasets:
  competition3:
    public: competition3
    published:
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 1, accuracy: 0.31}
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 2, accuracy: 0.445}
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 3, accuracy: 0.53}
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 4, accuracy: 0.61}
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 5, accuracy: 0.695}
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 10, accuracy: 0.855}
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 13, accuracy: 0.91}
      - {source: Perseh and Kiamini Table 3, method: wavelets and BLDA, decoder: wavelet_blda, decision: dv_avg, repetitions: 15, accuracy: 0.93}
      - {source: Perseh and Kiamini Section 7, method: the competition's winner, repetitions: 1, accuracy: 0.255}
      - {source: Perseh and Kiamini Table 4, method: the competition's winner, repetitions: 5, accuracy: 0.735}
      - {source: Perseh and Kiamini Table 4, method: the competition's winner, repetitions: 15, accuracy: 0.965}
