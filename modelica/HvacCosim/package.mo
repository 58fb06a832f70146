within;
package HvacCosim "Thermal networks of buildings that are cooled by supply air, in degC, kg/s, kW, kJ and s"
end HvacCosim;
