#!/usr/bin/env bash
# quickstart on a made-up GPU node, and the CUDA path on the stand-in for its runtime.
DEADLINE=600 tests/cuda/run.sh
