/* FMI 3 for co-simulation. */

static void report(Instance *self, int is_error, const char *message)
{
    if (!self->logger) return;
    self->logger(self->environment, is_error ? fmi3Error : fmi3Warning,
                 is_error ? "logStatusError" : "logStatusWarning", message);
}

static fmi3Status outcome(int has_failed) { return has_failed ? fmi3Error : fmi3OK; }

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String kinds[])
{
    return fmi3OK;
}

fmi3Instance fmi3InstantiateCoSimulation(
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean logging, fmi3Boolean uses_event_mode, fmi3Boolean may_return_early,
    const fmi3ValueReference intermediates[], size_t n, fmi3InstanceEnvironment environment,
    fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update)
{
    return create(name, token, environment, logger);
}

void fmi3FreeInstance(fmi3Instance c) { destroy(c); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop)
{
    Instance *self = c;
    self->now.start = self->now.time = start;
    return fmi3OK;
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return outcome(begin(c)); }

fmi3Status fmi3Terminate(fmi3Instance c) { return fmi3OK; }

fmi3Status fmi3Reset(fmi3Instance c)
{
    reset(c);
    return fmi3OK;
}

fmi3Status fmi3GetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t n,
                          fmi3Float64 values[], size_t room)
{
    return outcome(room < n ? fail(c, "each variable needs a value") : get(c, vr, n, values));
}

fmi3Status fmi3SetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t n,
                          const fmi3Float64 values[], size_t given)
{
    return outcome(given < n ? fail(c, "each variable needs a value") : set(c, vr, n, values));
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 from, fmi3Float64 duration, fmi3Boolean is_final,
                      fmi3Boolean *has_event, fmi3Boolean *has_ended, fmi3Boolean *is_early,
                      fmi3Float64 *reached)
{
    Instance *self = c;
    const int has_failed = advance(self, from, from + duration);
    *has_event = *is_early = fmi3False;
    *has_ended = self->now.has_ended;
    *reached = self->now.time;
    return outcome(has_failed);
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *saved)
{
    return outcome(save(c, &((Instance *)c)->now, saved));
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState saved) { return outcome(restore(c, saved)); }

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *saved)
{
    if (saved) free(*saved), *saved = NULL;
    return fmi3OK;
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState saved, size_t *size)
{
    *size = SERIALIZED;
    return fmi3OK;
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState saved, fmi3Byte bytes[], size_t size)
{
    return outcome(serialize(c, saved, bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *saved)
{
    return outcome(deserialize(c, bytes, size, saved));
}
