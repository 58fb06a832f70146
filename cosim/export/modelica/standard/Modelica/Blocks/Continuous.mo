within Modelica.Blocks;
package Continuous
  import Modelica.Blocks.Types.Init;
  import Modelica.Blocks.Types.SimpleController;

  block Integrator "y = k / s * u"
    extends SISO(y(start = y_start));
    parameter Real k = 1, y_start = 0;
    parameter Init initType = Init.InitialState;
  initial equation
    if initType == Init.SteadyState then
      der(y) = 0;
    elseif initType <> Init.NoInit then
      y = y_start;
    end if;
  equation
    der(y) = k * u;
  end Integrator;

  block FirstOrder "y = k / (T s + 1) * u"
    extends SISO(y(start = y_start));
    parameter Real k = 1, y_start = 0;
    parameter Units.SI.Time T(start = 1);
    parameter Init initType = Init.NoInit;
  initial equation
    if initType == Init.SteadyState then
      der(y) = 0;
    elseif initType <> Init.NoInit then
      y = y_start;
    end if;
  equation
    T * der(y) + y = k * u;
  end FirstOrder;

  block PI "y = k (1 + 1 / (T s)) * u"
    extends SISO;
    parameter Real k = 1, x_start = 0, y_start = 0;
    parameter Units.SI.Time T(min = Constants.small, start = 1);
    parameter Init initType = Init.NoInit;
    output Real x(start = x_start) "The integral of u over T";
  initial equation
    if initType == Init.SteadyState then
      der(x) = 0;
    elseif initType == Init.InitialState then
      x = x_start;
    elseif initType == Init.InitialOutput then
      y = y_start;
    end if;
  equation
    T * der(x) = u;
    y = k * (u + x);
  end PI;

  block LimPID "With a limited output, weights on the set point, and back-calculation against wind-up"
    RealInput u_s "Set point", u_m "Measurement";
    RealOutput y = min(max(wanted, yMin), yMax);
    output Real controlError = u_s - u_m;
    parameter SimpleController controllerType = SimpleController.PID;
    parameter Real k = 1, yMax(start = 1), yMin = -yMax, wp(min = 0) = 1, wd(min = 0) = 0;
    parameter Units.SI.Time Ti(min = Constants.small) = 0.5, Td(min = 0) = 0.1;
    parameter Real Ni(min = 100 * Constants.eps) = 0.9 "Ni Ti is the time constant of the back-calculation";
    parameter Real Nd(min = 100 * Constants.eps) = 10 "Td / Nd is that of the derivative's filter";
    parameter Init initType = Init.InitialState;
    parameter Real xi_start = 0, xd_start = 0, y_start = 0;
    parameter Boolean strict = false, limitsAtInit = true "Of no effect on the result";
    parameter Types.LimiterHomotopy homotopyType = Types.LimiterHomotopy.Linear "Likewise";
    Real integral(start = xi_start), filtered(start = xd_start);
  protected
    parameter Boolean integrates = controllerType == SimpleController.PI or controllerType == SimpleController.PID;
    parameter Boolean derives = controllerType == SimpleController.PD or controllerType == SimpleController.PID;
    Real wanted = k * (wp * u_s - u_m + integral + (if derives then Td * der(filtered) else 0));
  initial equation
    if integrates and initType == Init.SteadyState then
      der(integral) = 0;
    end if;
    if derives and (initType == Init.SteadyState or initType == Init.InitialOutput) then
      der(filtered) = 0;
    end if;
    if initType == Init.InitialOutput then
      wanted = y_start;
    end if;
  equation
    assert(yMin <= yMax, "yMin is above yMax");
    if integrates then
      Ti * der(integral) = controlError + (y - wanted) / (k * Ni);
    else
      integral = 0;
    end if;
    if derives then
      der(filtered) = if Td > 0 then (wd * u_s - u_m - filtered) * Nd / Td else 0;
    else
      filtered = 0;
    end if;
  end LimPID;
end Continuous;
