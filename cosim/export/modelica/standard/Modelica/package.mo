within;
package Modelica "A stand-in for the parts of the Modelica Standard Library that lumped thermal models name"
  // Names, units, signs and start values are those of the library's version 4.0.
  // Where version 3.2 has another name, both work.

  package Constants
    final constant Real pi = 3.141592653589793;
    final constant Real e = 2.718281828459045;
    final constant Real D2R = 0.017453292519943295 "Radians in a degree";
    final constant Real R2D = 57.29577951308232 "Degrees in a radian";
    final constant Real eps = 1e-15;
    final constant Real small = 1e-60;
    final constant Real inf = 1e60;
    final constant Integer Integer_inf = 2147483647;
    final constant Real k(unit = "J/K") = 1.380649e-23;
    final constant Real N_A(unit = "1/mol") = 6.02214076e23;
    final constant Real g_n(unit = "m/s2") = 9.80665;
    final constant Real R(unit = "J/(mol.K)") = 8.31446261815324;
    final constant Real sigma(unit = "W/(m2.K4)") = 5.6703744191844314e-8;
    final constant Real T_zero(unit = "degC") = -273.15;
  end Constants;
end Modelica;
