import casadi as ca

import cosim


class Mine:
    def step(self, observation):
        inputs, forecast = observation.inputs, observation.forecast
        heating = 2 * (forecast.lower[0] - observation.temperature) + 0.5 * observation.previous["heating"]
        most = inputs.by_name(inputs.upper)["heating"]
        details = {"unit": inputs.units["heating"], "seen": forecast.fuel_price[0] + forecast.hour[0]}
        move = {"heating": heating.clip(0, most), "cooling": inputs.by_name(inputs.lower)["cooling"]}
        return cosim.Decision(move, details=details, released=False)


def cost(bill, temperature, lower, upper, price, fuel_price, outdoor, solar):
    return bill + 0.01 * ca.sumsqr(temperature - (lower + upper) / 2)


def limits(heating, cooling, power, fuel, hour):
    return {"one boiler": ca.sum1(heating) <= 9}
