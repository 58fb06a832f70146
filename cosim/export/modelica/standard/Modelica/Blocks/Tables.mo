within Modelica.Blocks;
package Tables
  import Modelica.Blocks.Types.Extrapolation;
  import Modelica.Blocks.Types.Smoothness;

  function isSorted
    input Real x[:];
    output Boolean sorted = true;
  algorithm
    for i in 2:size(x, 1) loop
      sorted := sorted and x[i - 1] <= x[i];
    end for;
  end isSorted;

  function lookUp "The value at u of the points (x, v). Where x repeats, the later point holds."
    input Real x[:], v[:], u;
    input Boolean stepwise;
    input Extrapolation beyond;
    output Real y = v[1];
  protected
    Integer n = size(x, 1);
    Real at = u;
  algorithm
    if n > 1 and beyond == Extrapolation.Periodic then
      at := x[1] + mod(u - x[1], x[n] - x[1]);
    end if;
    for i in 1:n - 1 loop
      if at >= x[i + 1] then
        y := v[i + 1];
      end if;
      if x[i + 1] > x[i] then
        if not stepwise and at >= x[i] and at < x[i + 1] or beyond == Extrapolation.LastTwoPoints
          and (i == 1 and at < x[1] or i == n - 1 and at >= x[n]) then
          y := v[i] + (v[i + 1] - v[i]) * (at - x[i]) / (x[i + 1] - x[i]);
        end if;
      end if;
    end for;
  end lookUp;

  partial block Table
    parameter Boolean tableOnFile = false;
    parameter Real table[:, :] = fill(0, 1, 2) annotation(Evaluate = true);
    parameter String tableName = "NoName", fileName = "NoName";
    parameter Boolean verboseRead = true, verboseExtrapolation = false;
    parameter Integer columns[:] = 2:size(table, 2);
    parameter Smoothness smoothness = Smoothness.LinearSegments;
    parameter Extrapolation extrapolation = Extrapolation.LastTwoPoints;
    final parameter Integer nout = size(columns, 1);
  protected
    Real abscissa[nout];
    Real values[nout] = {
      lookUp(table[:, 1], table[:, columns[i]], abscissa[i], smoothness == Smoothness.ConstantSegments, extrapolation)
      for i in 1:nout};
  equation
    assert(not tableOnFile, "a table in a file is not supported; make its columns inputs of the model");
    assert(
      smoothness == Smoothness.LinearSegments or smoothness == Smoothness.ConstantSegments,
      "a smoothness other than LinearSegments and ConstantSegments is not supported");
    assert(isSorted(table[:, 1]), "the first column of the table must not fall");
    assert(
      extrapolation <> Extrapolation.NoExtrapolation
        or min(abscissa) >= table[1, 1] and max(abscissa) <= table[end, 1],
      "the table does not reach this far");
  end Table;

  block CombiTable1Ds
    extends Table(abscissa = fill(u, nout));
    RealInput u;
    RealOutput y[nout] = values;
  end CombiTable1Ds;

  block CombiTable1Dv "Each column has an input of its own"
    extends Table(abscissa = u);
    RealInput u[nout];
    RealOutput y[nout] = values;
  end CombiTable1Dv;

  block CombiTable1D = CombiTable1Dv;
end Tables;
