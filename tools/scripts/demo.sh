# shellcheck shell=bash

# Draws the given column of time,signal,signal_filtered as a few rows of dots.
draw() {
  awk -F, -v column="$1" '
    NR > 1 { dot[int(6.5 - 2.9 * $column), int((NR - 2) / 5)] = 1 }
    END {
      for (row = 1; row <= 11; row++) {
        line = ""
        for (x = 0; x < 72; x++) line = line ((row, x) in dot ? "*" : " ")
        print "  |" line
      }
    }' "$SCRATCH/filtered.csv"
}

task_demo() {
  task_build
  start_server
  export LC_ALL=C
  local filter=(--lowpass 2 --order 4 --rate 100 --server "$SERVER")
  echo "A server is listening on $SERVER. It designs a 2 Hz low-pass for 100 samples a second:"
  echo
  build/bin/leadlag design "${filter[@]}" | sed -n '1,/^$/p; /^y\[n\]/,/^$/p'

  awk 'BEGIN {
    srand(1)
    print "time,signal"
    for (n = 0; n < 360; n++) printf "%.2f,%.3f\n", n / 100, sin(n / 28) + (n ? 1.5 * (rand() - 0.5) : 0)
  }' | build/bin/leadlag filter "${filter[@]}" --append >"$SCRATCH/filtered.csv"
  echo "Before: a slow wave in noise"
  draw 2
  echo "After: streamed through the server"
  draw 3
  echo
  echo "Now try your own data: build/bin/leadlag filter data.csv --lowpass 2"
}
