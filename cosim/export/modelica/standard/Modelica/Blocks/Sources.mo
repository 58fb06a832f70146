within Modelica.Blocks;
package Sources
  import Modelica.Constants.pi;
  import Modelica.Units.SI;

  block RealExpression RealOutput y = 0; end RealExpression;
  block BooleanExpression BooleanOutput y = false; end BooleanExpression;
  block Constant extends SO(y = k); parameter Real k(start = 1); end Constant;
  block BooleanConstant parameter Boolean k = true; BooleanOutput y = k; end BooleanConstant;

  partial block Delayed "The offset, with a shape added from startTime on"
    extends SignalSource(y = offset + (if time < startTime then 0 else shape));
  protected
    SI.Time elapsed = time - startTime;
    Real shape;
  end Delayed;

  block ContinuousClock extends Delayed(shape = elapsed); end ContinuousClock;
  block Clock = ContinuousClock;
  block Step extends Delayed(shape = height); parameter Real height = 1; end Step;

  block Ramp
    extends Delayed(shape = if elapsed < duration then height * elapsed / duration else height);
    parameter Real height = 1;
    parameter SI.Time duration(min = 0, start = 2);
  end Ramp;

  partial block Wave
    extends Delayed;
    parameter Real amplitude = 1;
    parameter SI.Frequency f = freqHz;
    parameter SI.Frequency freqHz(start = 1) "The name of f in version 3";
    parameter SI.Angle phase = 0;
  end Wave;

  block Sine extends Wave(shape = amplitude * sin(2 * pi * f * elapsed + phase)); end Sine;
  block Cosine extends Wave(shape = amplitude * cos(2 * pi * f * elapsed + phase)); end Cosine;

  partial block Repeated
    extends Delayed(shape = if nperiod < 0 or elapsed < nperiod * period then cycle else 0);
    parameter Real amplitude = 1;
    parameter SI.Time period(min = Constants.small, start = 1);
    parameter Integer nperiod = -1 "How many periods there are; negative for no end";
  protected
    SI.Time within_period = mod(elapsed, period);
    Real cycle;
  end Repeated;

  block Pulse
    extends Repeated(cycle = if within_period < period * width / 100 then amplitude else 0);
    parameter Real width(min = Constants.small, max = 100) = 50 "Share of the period, in per cent";
  end Pulse;

  block SawTooth extends Repeated(cycle = amplitude * within_period / period); end SawTooth;

  block Trapezoid
    extends Repeated(
      cycle = if within_period < rising then amplitude * within_period / rising
        elseif within_period < rising + width then amplitude
        elseif within_period < rising + width + falling
          then amplitude * (rising + width + falling - within_period) / falling
        else 0);
    parameter SI.Time rising(min = 0) = 0, width(min = 0) = 0.5, falling(min = 0) = 0;
  end Trapezoid;

  block BooleanStep
    parameter SI.Time startTime = 0;
    parameter Boolean startValue = false;
    BooleanOutput y = if time < startTime then startValue else not startValue;
  end BooleanStep;

  block BooleanPulse
    parameter Real width(min = Constants.small, max = 100) = 50 "Share of the period, in per cent";
    parameter SI.Time period(min = Constants.small, start = 1), startTime = 0;
    BooleanOutput y = time >= startTime and mod(time - startTime, period) < period * width / 100;
  end BooleanPulse;

  block TimeTable "Straight lines between the rows, and on past both ends"
    extends Delayed(
      shape = Tables.lookUp(
        table[:, 1], table[:, 2], (time - shiftTime) / timeScale, false, Types.Extrapolation.LastTwoPoints));
    parameter Real table[:, 2] annotation(Evaluate = true);
    parameter SI.Time timeScale(min = Constants.eps) = 1, shiftTime = startTime;
  equation
    assert(Tables.isSorted(table[:, 1]), "the times in the table must not fall");
  end TimeTable;

  block CombiTimeTable
    extends Tables.Table(abscissa = fill((time - shiftTime) / timeScale, nout));
    parameter SI.Time timeScale(min = Constants.eps) = 1, startTime = 0, shiftTime = startTime;
    parameter Real offset[:] = {0} "One for all columns, or one for each";
    parameter Types.TimeEvents timeEvents = Types.TimeEvents.Always "Of no effect on the result";
    RealOutput y[nout] = {
      offset[if size(offset, 1) == 1 then 1 else i] + (if time < startTime then 0 else values[i])
      for i in 1:nout};
  end CombiTimeTable;
end Sources;
