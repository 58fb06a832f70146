within HvacCosim;
package Components "The parts that buildings are connected from"
  connector HeatPort "A point at one temperature, through which heat flows"
    Units.Temperature T "Temperature";
    flow Units.Power Q "Heat flow into the component";
  end HeatPort;

  model Capacitor "A body that stores heat"
    parameter Units.Capacity C "Heat capacity";
    parameter Units.Temperature T_start "Initial temperature";
    Units.Temperature T(start = T_start, fixed = true) "Temperature";
    HeatPort port;
  equation
    port.T = T;
    C * der(T) = port.Q;
  end Capacitor;

  model Resistor "A path for heat that stores none"
    parameter Units.Resistance R "Thermal resistance";
    HeatPort a;
    HeatPort b;
  equation
    a.Q = (a.T - b.T) / R;
    a.Q + b.Q = 0;
  end Resistor;

  model Boundary "Surroundings at a given temperature"
    input Units.Temperature T "Temperature";
    HeatPort port;
  equation
    port.T = T;
  end Boundary;

  model Zone "Well-mixed room air with supply air and a heat gain"
    parameter Units.Capacity C "Heat capacity";
    parameter Units.Temperature T_start "Initial temperature";
    parameter Units.SpecificHeat cp = 1.012 "Specific heat of air";
    parameter Units.Temperature Ts = 15 "Supply air temperature";
    input Units.MassFlow airflow "Supply air delivered";
    input Units.Power gain "Heat released into the air";
    Units.Temperature T(start = T_start, fixed = true) "Air temperature";
    HeatPort port;
  equation
    port.T = T;
    C * der(T) = port.Q + airflow * cp * (Ts - T) + gain;
  end Zone;

  model Mass "Walls, floor and ceiling as one body between a zone's air and the outdoors"
    parameter Units.Capacity C "Heat capacity";
    parameter Units.Resistance R_inside "Resistance to the zone's air";
    parameter Units.Resistance R_outside "Resistance to the outdoors";
    parameter Units.Temperature T_start "Initial temperature";
    input Units.Power gain "Heat absorbed";
    Units.Temperature T(start = T_start, fixed = true) "Temperature";
    HeatPort inside;
    HeatPort outside;
  equation
    inside.Q = (inside.T - T) / R_inside;
    outside.Q = (outside.T - T) / R_outside;
    C * der(T) = inside.Q + outside.Q + gain;
  end Mass;

  model Damper "A damper that starts closed and follows its command with a first-order lag"
    parameter Units.Duration lag "Time constant; 0 for no lag";
    input Units.MassFlow command "Flow asked for";
    Units.MassFlow delivered "Flow delivered";
    Units.MassFlow lagged(start = 0, fixed = true) "The command after the lag; unused without one";
  equation
    der(lagged) = if lag > 0 then (command - lagged) / lag else 0;
    delivered = if lag > 0 then lagged else command;
  end Damper;
end Components;
