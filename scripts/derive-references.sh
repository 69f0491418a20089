#!/bin/sh
# Makes the default good and bad rules of `faid rule select` again, in a few minutes.
set -eu
cd "$(dirname "$0")/../design/rules/data"

derive() {
    faid rule references --code tanner-155 --code train-402.qc --code train-1212.qc \
        --levels "$1" --samples "$2" --finalists "$3" --size "$4" --errors 50 --frames 500000 \
        --good "good$1.rules" --bad "bad$1.rules" --jobs 1
}
derive 3 35 18 3
derive 7 4000 72 8
derive 5 1500 48 8
