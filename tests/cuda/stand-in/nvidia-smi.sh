#!/usr/bin/env bash
# The stand-in toolkit's nvidia-smi, for quickstart and configure.
case $1 in
--list-gpus) echo "GPU 0: stand-in, not a GPU" ;;
--query-gpu=compute_cap) echo 8.0 ;;
*) exit 2 ;;
esac
