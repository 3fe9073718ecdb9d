# Bianchi, Liti, Liuzzi, Piccialli and Salvatore: Improving P300 Speller performance by means of
# optimization and machine learning. Remove the data sets that you do not need: AMUSE alone is a
# download of up to 1 GB for each subject.
#
# The paper states no filter, window or C, and the SBF's scores could not be found: those are
# p300flow's defaults. Its ITR takes MVEP's flashes as 266 ms apart, where the files have 200 ms.

decoders: [svm_l1, svm_l2, msvm]
decisions: [dv_avg, sbf, osbf, sbf_stop, osbf_stop]
paper: bianchi
reference_methods:
  - {decoder: msvm, decision: osbf}
  - {decoder: msvm, decision: osbf_stop}

datasets:
  als:
    public: als
    preprocessing: {decimation: 12}
    published:
      - {source: Bianchi et al. Table 3, method: DV-avg L1-SVM, decoder: svm_l1, decision: dv_avg, repetitions: 10, accuracy: 0.919}
      - {source: Bianchi et al. Table 3, method: DV-avg L2-SVM, decoder: svm_l2, decision: dv_avg, repetitions: 10, accuracy: 0.913}
      - {source: Bianchi et al. Table 3, method: SBF L1-SVM, decoder: svm_l1, decision: sbf, repetitions: 10, accuracy: 0.913}
      - {source: Bianchi et al. Table 3, method: SBF L2-SVM, decoder: svm_l2, decision: sbf, repetitions: 10, accuracy: 0.944}
      - {source: Bianchi et al. Table 3, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf, repetitions: 10, accuracy: 0.95}
      - {source: Bianchi et al. Table 3, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf, repetitions: 10, accuracy: 0.963}
      - {source: Bianchi et al. Table 4, method: OSBF M-SVM, decoder: msvm, decision: osbf, repetitions: 10, accuracy: 0.975}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L1-SVM, decoder: svm_l1, decision: sbf_stop, accuracy: 0.85, itr_per_level: 20.187}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L2-SVM, decoder: svm_l2, decision: sbf_stop, accuracy: 0.863, itr_per_level: 19.234}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf_stop, accuracy: 0.925, itr_per_level: 20.187}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf_stop, accuracy: 0.925, itr_per_level: 20.716}
      - {source: Bianchi et al. Tables 7 and 9, method: OSBF M-SVM, decoder: msvm, decision: osbf_stop, accuracy: 0.944, itr_per_level: 21.79}
  bnci2014_009:
    public: bnci2014_009
    preprocessing: {decimation: 12}
    published:
      - {source: Bianchi et al. Table 3, method: DV-avg L1-SVM, decoder: svm_l1, decision: dv_avg, repetitions: 8, accuracy: 0.95}
      - {source: Bianchi et al. Table 3, method: DV-avg L2-SVM, decoder: svm_l2, decision: dv_avg, repetitions: 8, accuracy: 0.967}
      - {source: Bianchi et al. Table 3, method: SBF L1-SVM, decoder: svm_l1, decision: sbf, repetitions: 8, accuracy: 0.95}
      - {source: Bianchi et al. Table 3, method: SBF L2-SVM, decoder: svm_l2, decision: sbf, repetitions: 8, accuracy: 0.95}
      - {source: Bianchi et al. Table 3, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf, repetitions: 8, accuracy: 0.967}
      - {source: Bianchi et al. Table 3, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf, repetitions: 8, accuracy: 0.967}
      - {source: Bianchi et al. Table 4, method: OSBF M-SVM, decoder: msvm, decision: osbf, repetitions: 8, accuracy: 0.967}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L1-SVM, decoder: svm_l1, decision: sbf_stop, accuracy: 0.95, itr_per_level: 34.38}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L2-SVM, decoder: svm_l2, decision: sbf_stop, accuracy: 0.95, itr_per_level: 34.086}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf_stop, accuracy: 0.967, itr_per_level: 32.343}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf_stop, accuracy: 0.95, itr_per_level: 30.356}
      - {source: Bianchi et al. Tables 7 and 9, method: OSBF M-SVM, decoder: msvm, decision: osbf_stop, accuracy: 0.967, itr_per_level: 32.11}
  centerspeller:
    public: centerspeller
    preprocessing: {decimation: 10, channels: 10-20}
    published:
      - {source: Bianchi et al. Table 3, method: DV-avg L1-SVM, decoder: svm_l1, decision: dv_avg, repetitions: 10, accuracy: 0.957}
      - {source: Bianchi et al. Table 3, method: DV-avg L2-SVM, decoder: svm_l2, decision: dv_avg, repetitions: 10, accuracy: 0.953}
      - {source: Bianchi et al. Table 3, method: SBF L1-SVM, decoder: svm_l1, decision: sbf, repetitions: 10, accuracy: 0.953}
      - {source: Bianchi et al. Table 3, method: SBF L2-SVM, decoder: svm_l2, decision: sbf, repetitions: 10, accuracy: 0.94}
      - {source: Bianchi et al. Table 3, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf, repetitions: 10, accuracy: 0.953}
      - {source: Bianchi et al. Table 3, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf, repetitions: 10, accuracy: 0.949}
      - {source: Bianchi et al. Table 4, method: OSBF M-SVM, decoder: msvm, decision: osbf, repetitions: 10, accuracy: 0.96}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L1-SVM, decoder: svm_l1, decision: sbf_stop, accuracy: 0.903, itr_per_level: 28.372}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L2-SVM, decoder: svm_l2, decision: sbf_stop, accuracy: 0.893, itr_per_level: 28.042}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf_stop, accuracy: 0.944, itr_per_level: 27.76}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf_stop, accuracy: 0.931, itr_per_level: 27.649}
      - {source: Bianchi et al. Tables 7 and 9, method: OSBF M-SVM, decoder: msvm, decision: osbf_stop, accuracy: 0.95, itr_per_level: 27.909}
  amuse:
    public: amuse
    subjects: [far, fau, fav, faw, fax, faz, fca, fcb, fcc, fcd, fcg, fch, fcj, fck, fcm, kw]
    preprocessing: {decimation: 10, channels: 10-20}
    published:
      - {source: Bianchi et al. Table 3, method: DV-avg L1-SVM, decoder: svm_l1, decision: dv_avg, repetitions: 15, accuracy: 0.741}
      - {source: Bianchi et al. Table 3, method: DV-avg L2-SVM, decoder: svm_l2, decision: dv_avg, repetitions: 15, accuracy: 0.756}
      - {source: Bianchi et al. Table 3, method: SBF L1-SVM, decoder: svm_l1, decision: sbf, repetitions: 15, accuracy: 0.752}
      - {source: Bianchi et al. Table 3, method: SBF L2-SVM, decoder: svm_l2, decision: sbf, repetitions: 15, accuracy: 0.753}
      - {source: Bianchi et al. Table 3, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf, repetitions: 15, accuracy: 0.763}
      - {source: Bianchi et al. Table 3, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf, repetitions: 15, accuracy: 0.796}
      - {source: Bianchi et al. Table 4, method: OSBF M-SVM, decoder: msvm, decision: osbf, repetitions: 15, accuracy: 0.806}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L1-SVM, decoder: svm_l1, decision: sbf_stop, accuracy: 0.636, itr_per_level: 12.67}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L2-SVM, decoder: svm_l2, decision: sbf_stop, accuracy: 0.647, itr_per_level: 12.929}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf_stop, accuracy: 0.756, itr_per_level: 14.49}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf_stop, accuracy: 0.744, itr_per_level: 15.232}
      - {source: Bianchi et al. Tables 7 and 9, method: OSBF M-SVM, decoder: msvm, decision: osbf_stop, accuracy: 0.76, itr_per_level: 15.35}
  mvep:
    public: mvep
    subjects: [fat, gdf, gdg, iac, iba, ibe, ibs, ibt, ibu, ibv, ibw, ibx, iby, ice, icv]
    preprocessing: {decimation: 4, channels: 10-20}
    published:
      - {source: Bianchi et al. Table 3, method: DV-avg L1-SVM, decoder: svm_l1, decision: dv_avg, repetitions: 10, accuracy: 0.754}
      - {source: Bianchi et al. Table 3, method: DV-avg L2-SVM, decoder: svm_l2, decision: dv_avg, repetitions: 10, accuracy: 0.743}
      - {source: Bianchi et al. Table 3, method: SBF L1-SVM, decoder: svm_l1, decision: sbf, repetitions: 10, accuracy: 0.739}
      - {source: Bianchi et al. Table 3, method: SBF L2-SVM, decoder: svm_l2, decision: sbf, repetitions: 10, accuracy: 0.747}
      - {source: Bianchi et al. Table 3, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf, repetitions: 10, accuracy: 0.777}
      - {source: Bianchi et al. Table 3, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf, repetitions: 10, accuracy: 0.76}
      - {source: Bianchi et al. Table 4, method: OSBF M-SVM, decoder: msvm, decision: osbf, repetitions: 10, accuracy: 0.783}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L1-SVM, decoder: svm_l1, decision: sbf_stop, accuracy: 0.712, itr_per_level: 9.434}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L2-SVM, decoder: svm_l2, decision: sbf_stop, accuracy: 0.712, itr_per_level: 9.252}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf_stop, accuracy: 0.748, itr_per_level: 10.245}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf_stop, accuracy: 0.744, itr_per_level: 10.626}
      - {source: Bianchi et al. Tables 7 and 9, method: OSBF M-SVM, decoder: msvm, decision: osbf_stop, accuracy: 0.76, itr_per_level: 10.431}
  akimpech:
    public: akimpech
    subjects: [ACS, APM, ASG, ASR, CLL, CLR, DCM, DLP, DMA, ELC, FSZ, GCE, ICE, IZH,
      JCR, JLD, JMR, JSC, JST, LAC, LAG, LGP, LPS, MoMR, PGA, WFG, XCL]
    preprocessing: {decimation: 10}
    published:
      - {source: Bianchi et al. Table 3, method: DV-avg L1-SVM, decoder: svm_l1, decision: dv_avg, repetitions: 15, accuracy: 0.954}
      - {source: Bianchi et al. Table 3, method: DV-avg L2-SVM, decoder: svm_l2, decision: dv_avg, repetitions: 15, accuracy: 0.967}
      - {source: Bianchi et al. Table 3, method: SBF L1-SVM, decoder: svm_l1, decision: sbf, repetitions: 15, accuracy: 0.955}
      - {source: Bianchi et al. Table 3, method: SBF L2-SVM, decoder: svm_l2, decision: sbf, repetitions: 15, accuracy: 0.978}
      - {source: Bianchi et al. Table 3, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf, repetitions: 15, accuracy: 0.962}
      - {source: Bianchi et al. Table 3, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf, repetitions: 15, accuracy: 0.978}
      - {source: Bianchi et al. Table 4, method: OSBF M-SVM, decoder: msvm, decision: osbf, repetitions: 15, accuracy: 0.974}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L1-SVM, decoder: svm_l1, decision: sbf_stop, accuracy: 0.911, itr_per_level: 34.593}
      - {source: Bianchi et al. Tables 6 and 8, method: SBF L2-SVM, decoder: svm_l2, decision: sbf_stop, accuracy: 0.934, itr_per_level: 38.464}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L1-SVM, decoder: svm_l1, decision: osbf_stop, accuracy: 0.943, itr_per_level: 35.061}
      - {source: Bianchi et al. Tables 6 and 8, method: OSBF L2-SVM, decoder: svm_l2, decision: osbf_stop, accuracy: 0.948, itr_per_level: 36.532}
      - {source: Bianchi et al. Tables 7 and 9, method: OSBF M-SVM, decoder: msvm, decision: osbf_stop, accuracy: 0.942, itr_per_level: 34.811}
