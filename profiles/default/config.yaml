cores: all
keep-going: true
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
quiet: [host]
# The Snakefile takes its own lock, which a killed run does not leave behind.
nolock: true
