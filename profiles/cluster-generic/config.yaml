# p300flow run --profile cluster-generic --cluster-generic-submit-cmd 'qsub ...'
# docs/clusters.md has commands for PBS, Grid Engine and LSF.
executor: cluster-generic
jobs: 100 # in the queue at once
retries: 2 # each with twice the memory and time
latency-wait: 60 # seconds for a file to show on a network disk
default-resources:
  gpu: 0 # so that a command can name {resources.gpu} for every job
resources: { turn: 1 } # the jobs of a group run one after another
set-resource-scopes: { turn: local }
