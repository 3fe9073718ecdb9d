# Snakemake reads this profile by itself, since it lies beside the Snakefile.
keep-going: true # one bad subject does not stop the others
rerun-incomplete: true
rerun-triggers: [mtime, params, input, software-env] # code counts by its checksums, in params
max-checksum-file-size: 0 # Snakemake would read all inputs again after every job
scheduler: greedy # the default one calls a solver for every step, and that call can abort a run
