# p300flow run --profile slurm
executor: slurm
jobs: 100 # in the queue at once
retries: 2 # each with twice the memory and time
latency-wait: 60 # seconds for a file to show on a network disk
resources: { turn: 1 } # the jobs of a group run one after another
set-resource-scopes: { turn: local }
