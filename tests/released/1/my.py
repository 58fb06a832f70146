import cosim


class Mine:
    def __init__(self, gain=1.0):
        self.gain = gain

    def step(self, observation):
        forecast, limits = observation.forecast, observation.limits
        error = observation.temperature - observation.setpoint
        seen = (observation.time, observation.step, limits.total, forecast.outdoor[0], forecast.price[1])
        by_zone = (
            observation.fresh,
            observation.previous_flow,
            limits.zone,
            forecast.gain[0],
            forecast.lower[0],
        )
        details = {"seen": sum(seen) + forecast.solar[0], "zone_{}": sum(by_zone) + forecast.upper[0]}
        return cosim.Decision(limits.clip(self.gain * error), "optimal", details, None)
