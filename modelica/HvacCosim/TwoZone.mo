within HvacCosim;
model TwoZone "Two zones, each a single heat capacity"
  extends PartialTwoZone;
equation
  delivered = airflow;
  zone1.gain = gain[1];
  zone2.gain = gain[2];
end TwoZone;
