#!/bin/sh
# Stands in for EnergyPlus beside an imitation of an EnergyPlusToFMU FMU.
if [ "$1" = --version ]; then
    echo "EnergyPlus, Version 9.6.0-f420c06a69"
elif grep -q Broken ../../fmu/resources/*.idf; then
    echo '   ** Severe  ** "Broken" is not a valid Object Type.' > eplusout.err
    exit 1
else
    echo ready
    exec sleep 600
fi
