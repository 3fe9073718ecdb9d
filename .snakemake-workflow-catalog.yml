usage:
  mandatory-flags:
    desc: Install the p300flow package beside Snakemake. docs/config.md describes config.yaml.
    flags:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: false # the workflow writes its own, results/report.html
