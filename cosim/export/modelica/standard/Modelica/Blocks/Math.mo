within Modelica.Blocks;
package Math
  block Gain extends SISO(y = k * u); parameter Real k(start = 1); end Gain;
  block Add extends SI2SO(y = k1 * u1 + k2 * u2); parameter Real k1 = 1, k2 = 1; end Add;
  block Feedback extends SI2SO(y = u1 - u2); end Feedback;
  block Product extends SI2SO(y = u1 * u2); end Product;
  block Division extends SI2SO(y = u1 / u2); end Division;
  block Max extends SI2SO(y = max(u1, u2)); end Max;
  block Min extends SI2SO(y = min(u1, u2)); end Min;
  block Sum extends MISO(y = k * u); parameter Real k[nin] = ones(nin); end Sum;
  block Abs extends SISO(y = abs(u)); parameter Boolean generateEvent = false; end Abs;
  block Sign extends SISO(y = sign(u)); end Sign;
  block Sqrt extends SISO(y = sqrt(u)); end Sqrt;
  block Sin extends SISO(y = sin(u)); end Sin;
  block Cos extends SISO(y = cos(u)); end Cos;
  block Tan extends SISO(y = tan(u)); end Tan;
  block Tanh extends SISO(y = tanh(u)); end Tanh;
  block Exp extends SISO(y = exp(u)); end Exp;
  block Log extends SISO(y = log(u)); end Log;
  block Log10 extends SISO(y = log10(u)); end Log10;

  block Add3
    parameter Real k1 = 1, k2 = 1, k3 = 1;
    RealInput u1, u2, u3;
    RealOutput y = k1 * u1 + k2 * u2 + k3 * u3;
  end Add3;

  partial block Multi
    parameter Integer nu = 0, significantDigits = 3;
    RealInput u[nu];
    RealOutput y;
  end Multi;

  block MultiSum extends Multi(y = sum(k .* u)); parameter Real k[nu] = ones(nu); end MultiSum;
  block MultiProduct extends Multi(y = if nu > 0 then product(u) else 0); end MultiProduct;

  block BooleanToReal
    parameter Real realTrue = 1, realFalse = 0;
    BooleanInput u;
    RealOutput y = if u then realTrue else realFalse;
  end BooleanToReal;

  block RealToBoolean
    parameter Real threshold = 0.5;
    RealInput u;
    BooleanOutput y = u >= threshold;
  end RealToBoolean;

  package UnitConversions
    import Modelica.Units.Conversions.*;
    block From_degC extends SISO(y = from_degC(u)); end From_degC;
    block To_degC extends SISO(y = to_degC(u)); end To_degC;
    block From_degF extends SISO(y = from_degF(u)); end From_degF;
    block To_degF extends SISO(y = to_degF(u)); end To_degF;
    block From_deg extends SISO(y = from_deg(u)); end From_deg;
    block To_deg extends SISO(y = to_deg(u)); end To_deg;
    block From_hour extends SISO(y = from_hour(u)); end From_hour;
    block To_hour extends SISO(y = to_hour(u)); end To_hour;
    block From_day extends SISO(y = from_day(u)); end From_day;
    block To_day extends SISO(y = to_day(u)); end To_day;
    block From_kWh extends SISO(y = from_kWh(u)); end From_kWh;
    block To_kWh extends SISO(y = to_kWh(u)); end To_kWh;
  end UnitConversions;
end Math;
