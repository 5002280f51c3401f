cores: all
keep-going: true
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
# A job's reason lists every source file that has changed.
quiet: [host, reason]
# The Snakefile takes its own lock, which a killed run does not leave behind.
nolock: true
