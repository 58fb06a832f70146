model Office "The paper's two zones in SI units, laid out as a diagram editor saves them"
  import Modelica.Units.SI;
  import Modelica.Constants.T_zero;
  parameter SI.SpecificHeatCapacity cp = 1012;
  parameter SI.Temperature TSupply(displayUnit = "degC") = 15 - T_zero;
  Modelica.Thermal.HeatTransfer.Components.HeatCapacitor west(C = 9.163e6, T(start = 304.15, fixed = true, displayUnit = "degC")) annotation(
    Placement(visible = true, transformation(origin = {-40, 30}, extent = {{-10, -10}, {10, 10}}, rotation = 0)));
  Modelica.Thermal.HeatTransfer.Components.HeatCapacitor east(C = 9.163e6, T(fixed = true, start = 303.15)) annotation(
    Placement(transformation(origin = {40, 30}, extent = {{-10, -10}, {10, 10}})));
  Modelica.Thermal.HeatTransfer.Components.ThermalResistor partition(R = 0.014) annotation(
    Placement(transformation(origin = {0, 20}, extent = {{-10, -10}, {10, 10}})));
  Modelica.Thermal.HeatTransfer.Components.ThermalResistor westWall(R = 0.05);
  Modelica.Thermal.HeatTransfer.Components.ThermalConductor eastWall(G = 20);
  Modelica.Thermal.HeatTransfer.Components.Convection westAir, eastAir;
  Modelica.Thermal.HeatTransfer.Sources.FixedTemperature supply(T(displayUnit = "K") = TSupply);
  Modelica.Thermal.HeatTransfer.Sources.PrescribedTemperature ambient;
  Modelica.Thermal.HeatTransfer.Sources.PrescribedHeatFlow westGain, eastGain;
  Modelica.Thermal.HeatTransfer.Sensors.TemperatureSensor westSensor, eastSensor;
  Modelica.Blocks.Interfaces.RealInput mWest, mEast annotation(
    Placement(transformation(origin = {-120, 0}, extent = {{-20, -20}, {20, 20}}), iconTransformation(origin = {-98, 4}, extent = {{-20, -20}, {20, 20}})));
  Modelica.Blocks.Interfaces.RealInput QWest(unit = "W"), QEast(unit = "W");
  Modelica.Blocks.Interfaces.RealInput TOut(final quantity = "ThermodynamicTemperature", final unit = "K", displayUnit = "degC");
  Modelica.Blocks.Interfaces.RealOutput TWest, TEast;
equation
  westAir.Gc = cp*mWest;
  eastAir.Gc = cp*mEast;
  connect(west.port, partition.port_a) annotation(
    Line(points = {{-40, 20}, {-10, 20}}, color = {191, 0, 0}));
  connect(partition.port_b, east.port) annotation(
    Line(points = {{10, 20}, {40, 20}}, color = {191, 0, 0}, pattern = LinePattern.Dash, smooth = Smooth.Bezier));
  connect(TOut, ambient.T) annotation(
    Line(points = {{-120, 60}, {-82, 60}}, color = {0, 0, 127}));
  connect(ambient.port, westWall.port_a);
  connect(ambient.port, eastWall.port_a);
  connect(westWall.port_b, west.port);
  connect(eastWall.port_b, east.port);
  connect(west.port, westAir.solid);
  connect(east.port, eastAir.solid);
  connect(westAir.fluid, supply.port);
  connect(eastAir.fluid, supply.port);
  connect(QWest, westGain.Q_flow);
  connect(QEast, eastGain.Q_flow);
  connect(westGain.port, west.port);
  connect(eastGain.port, east.port);
  connect(west.port, westSensor.port);
  connect(east.port, eastSensor.port);
  connect(westSensor.T, TWest);
  connect(eastSensor.T, TEast);
  annotation(
    uses(Modelica(version = "4.0.0")),
    Diagram(coordinateSystem(extent = {{-140, -100}, {140, 100}}), graphics = {Text(origin = {0, 80}, extent = {{-40, 8}, {40, -8}}, textString = "%name")}),
    Icon(graphics = {Rectangle(fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid, extent = {{-100, 100}, {100, -100}})}),
    Documentation(info = "<html><body>Two zones; see <a href=\"modelica://Office\">here</a>.</body></html>"),
    experiment(StartTime = 0, StopTime = 86400, Tolerance = 1e-06, Interval = 600),
    __OpenModelica_simulationFlags(lv = "LOG_STATS", s = "dassl", variableFilter = ".*"));
end Office;
