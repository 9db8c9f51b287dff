#!/usr/bin/env bash
# The stand-ins against fmm3dpy and pytreegrav, and under bempp-cl. It uses the first step's library.
tests/compat/run.sh
