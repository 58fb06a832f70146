within Modelica;
package Thermal
  package HeatTransfer
    import Modelica.Blocks.Interfaces.RealInput;
    import Modelica.Blocks.Interfaces.RealOutput;
    import Modelica.Units.Conversions.*;
    import Modelica.Units.SI;

    package Interfaces
      partial connector HeatPort
        SI.Temperature T;
        flow SI.HeatFlowRate Q_flow "Heat that enters the component here";
      end HeatPort;

      connector HeatPort_a
        extends HeatPort;
      end HeatPort_a;

      connector HeatPort_b
        extends HeatPort;
      end HeatPort_b;

      partial model Element1D "A path for heat that holds none"
        HeatPort_a port_a;
        HeatPort_b port_b;
        SI.TemperatureDifference dT "How much warmer port_a is than port_b";
        SI.HeatFlowRate Q_flow "Heat that goes in at port_a and out at port_b";
      equation
        port_a.T = port_b.T + dT;
        Q_flow = port_a.Q_flow;
        0 = port_a.Q_flow + port_b.Q_flow;
      end Element1D;
    end Interfaces;

    package Components
      model HeatCapacitor
        parameter SI.HeatCapacity C "Heat stored for each kelvin";
        Interfaces.HeatPort_a port;
        SI.Temperature T(start = 293.15) "The body's temperature";
        SI.TemperatureSlope der_T(start = 0) "How fast the body warms";
      equation
        der(T) = port.Q_flow / C;
        der(T) = der_T;
        port.T = T;
      end HeatCapacitor;

      model ThermalResistor
        extends Interfaces.Element1D;
        parameter SI.ThermalResistance R "Temperature drop for each watt";
      equation
        Q_flow * R = dT;
      end ThermalResistor;

      model ThermalConductor
        extends Interfaces.Element1D;
        parameter SI.ThermalConductance G "Heat passed for each kelvin";
      equation
        dT * G = Q_flow;
      end ThermalConductor;

      model Convection "A conductor whose conductance is a signal"
        RealInput Gc(unit = "W/K");
        Interfaces.HeatPort_a solid;
        Interfaces.HeatPort_b fluid;
        SI.TemperatureDifference dT "How much warmer the solid is than the fluid";
        SI.HeatFlowRate Q_flow "Heat that the solid gives to the fluid";
      equation
        solid.T = fluid.T + dT;
        dT * Gc = Q_flow;
        Q_flow = solid.Q_flow;
        0 = solid.Q_flow + fluid.Q_flow;
      end Convection;

      model ConvectiveResistor "A resistor whose resistance is a signal"
        RealInput Rc(unit = "K/W");
        Interfaces.HeatPort_a solid;
        Interfaces.HeatPort_b fluid;
        SI.TemperatureDifference dT "How much warmer the solid is than the fluid";
        SI.HeatFlowRate Q_flow "Heat that the solid gives to the fluid";
      equation
        solid.T = fluid.T + dT;
        Q_flow * Rc = dT;
        Q_flow = solid.Q_flow;
        0 = solid.Q_flow + fluid.Q_flow;
      end ConvectiveResistor;

      model BodyRadiation "Stefan and Boltzmann's law between two surfaces"
        extends Interfaces.Element1D;
        parameter Real Gr(unit = "m2") "Area, weighted by emissivities and view factor";
      equation
        Q_flow = Constants.sigma * Gr * (port_a.T ^ 4 - port_b.T ^ 4);
      end BodyRadiation;

      model ThermalCollector "Joins m ports to one"
        parameter Integer m(min = 1) = 3;
        Interfaces.HeatPort_a port_a[m];
        Interfaces.HeatPort_b port_b;
      equation
        for i in 1:m loop
          connect(port_a[i], port_b);
        end for;
      end ThermalCollector;
    end Components;

    package Sources
      model FixedTemperature
        parameter SI.Temperature T "The temperature that the port is held at";
        Interfaces.HeatPort_b port;
      equation
        T = port.T;
      end FixedTemperature;

      model PrescribedTemperature
        RealInput T(unit = "K");
        Interfaces.HeatPort_b port;
      equation
        T = port.T;
      end PrescribedTemperature;

      model FixedHeatFlow
        parameter SI.HeatFlowRate Q_flow "Heat given off while the port is at T_ref";
        parameter SI.LinearTemperatureCoefficient alpha = 0 "Share of Q_flow added for each kelvin over T_ref";
        parameter SI.Temperature T_ref = 293.15 "The temperature that alpha counts from";
        Interfaces.HeatPort_b port;
      equation
        0 = port.Q_flow + Q_flow + Q_flow * alpha * (port.T - T_ref);
      end FixedHeatFlow;

      model PrescribedHeatFlow
        RealInput Q_flow(unit = "W") "Heat given off while the port is at T_ref";
        parameter SI.LinearTemperatureCoefficient alpha = 0 "Share of Q_flow added for each kelvin over T_ref";
        parameter SI.Temperature T_ref = 293.15 "The temperature that alpha counts from";
        Interfaces.HeatPort_b port;
      equation
        0 = port.Q_flow + Q_flow + Q_flow * alpha * (port.T - T_ref);
      end PrescribedHeatFlow;
    end Sources;

    package Sensors
      model TemperatureSensor
        Interfaces.HeatPort_a port;
        RealOutput T(unit = "K");
      equation
        0 = port.Q_flow;
        port.T = T;
      end TemperatureSensor;

      model HeatFlowSensor
        Interfaces.HeatPort_a port_a;
        Interfaces.HeatPort_b port_b;
        RealOutput Q_flow(unit = "W") "Heat that goes in at port_a and out at port_b";
      equation
        port_b.T = port_a.T;
        port_a.Q_flow = Q_flow;
        port_b.Q_flow = -Q_flow;
      end HeatFlowSensor;

      model RelTemperatureSensor
        Interfaces.HeatPort_a port_a;
        Interfaces.HeatPort_b port_b;
        RealOutput T_rel(unit = "K") = port_a.T - port_b.T;
      equation
        0 = port_a.Q_flow;
        0 = port_b.Q_flow;
      end RelTemperatureSensor;
    end Sensors;

    package Celsius
      model ToKelvin
        RealInput Celsius(unit = "degC");
        RealOutput Kelvin(unit = "K") = from_degC(Celsius);
      end ToKelvin;

      model FromKelvin
        RealInput Kelvin(unit = "K");
        RealOutput Celsius(unit = "degC") = to_degC(Kelvin);
      end FromKelvin;

      model FixedTemperature
        parameter Real T(unit = "degC") "The temperature that the port is held at";
        Interfaces.HeatPort_b port;
      equation
        from_degC(T) = port.T;
      end FixedTemperature;

      model PrescribedTemperature
        RealInput T(unit = "degC");
        Interfaces.HeatPort_b port;
      equation
        from_degC(T) = port.T;
      end PrescribedTemperature;

      model TemperatureSensor
        Interfaces.HeatPort_a port;
        RealOutput T(unit = "degC") = to_degC(port.T);
      equation
        0 = port.Q_flow;
      end TemperatureSensor;
    end Celsius;

    package Fahrenheit
      model ToKelvin
        RealInput Fahrenheit(unit = "degF");
        RealOutput Kelvin(unit = "K") = from_degF(Fahrenheit);
      end ToKelvin;

      model FromKelvin
        RealInput Kelvin(unit = "K");
        RealOutput Fahrenheit(unit = "degF") = to_degF(Kelvin);
      end FromKelvin;

      model FixedTemperature
        parameter Real T(unit = "degF") "The temperature that the port is held at";
        Interfaces.HeatPort_b port;
      equation
        from_degF(T) = port.T;
      end FixedTemperature;

      model PrescribedTemperature
        RealInput T(unit = "degF");
        Interfaces.HeatPort_b port;
      equation
        from_degF(T) = port.T;
      end PrescribedTemperature;

      model TemperatureSensor
        Interfaces.HeatPort_a port;
        RealOutput T(unit = "degF") = to_degF(port.T);
      equation
        0 = port.Q_flow;
      end TemperatureSensor;
    end Fahrenheit;
  end HeatTransfer;
end Thermal;
