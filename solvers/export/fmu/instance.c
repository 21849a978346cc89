/* What FMI 2 and FMI 3 share. All that changes lies in an instance, so two share nothing. */

/* What a saved state holds. The diagram's time 0 is the importer's start time. */
typedef struct {
    Model model;
    double start, time;
    int is_read, has_ended;
} Moment;

typedef struct {
    Moment now;
    int has_warned;
    char *name;
    void *environment;
    Logger logger;
} Instance;

static void report(Instance *self, int is_error, const char *message);

/* Like all that follows, it gives whether it has failed. */
static int fail(Instance *self, const char *message)
{
    report(self, 1, message);
    return 1;
}

static int fail_on(Instance *self, int status)
{
    char message[1100];
    if (status == 0) return 0;
    snprintf(message, sizeof message, "at t = %.12g s: %s",
             self->now.start + (double)self->now.model.state.count * STEP, MESSAGE(status));
    return fail(self, message);
}

static void reset(Instance *self)
{
    memset(&self->now, 0, sizeof self->now);
    set_defaults(&self->now.model);
}

static Instance *create(const char *name, const char *token, void *environment, Logger logger)
{
    Instance *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    if (!name) name = "";
    self->environment = environment;
    self->logger = logger;
    self->name = malloc(strlen(name) + 1);
    if (self->name) {
        strcpy(self->name, name);
        reset(self);
        if (token && strcmp(token, TOKEN) == 0) return self;
        fail(self, "the model description belongs to another export");
    }
    free(self->name);
    free(self);
    return NULL;
}

static void destroy(Instance *self)
{
    if (self) free(self->name);
    free(self);
}

/* Until the first step is taken, the initial state follows the inputs and parameters. */
static int begin(Instance *self)
{
    return self->now.model.state.count == 0 && fail_on(self, init_model(&self->now.model));
}

static int set(Instance *self, const unsigned references[], size_t count, const double values[])
{
    for (size_t i = 0; i < count; i++) {
        if (references[i] == 0 || references[i] >= FIRST_OUTPUT) {
            return fail(self, "only inputs and parameters can be set");
        }
        if (!isfinite(values[i])) return fail(self, "an input or a parameter must be finite");
        *variable(&self->now.model, references[i]) = (Real)values[i];
        self->now.is_read = self->now.has_ended;
    }
    return 0;
}

static int get(Instance *self, const unsigned references[], size_t count, double values[])
{
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= VARIABLES) return fail(self, "there is no such variable");
        if (references[i] >= FIRST_OUTPUT && !self->now.is_read) {
            if (begin(self) || fail_on(self, read_model(&self->now.model))) return 1;
            self->now.is_read = 1;
        }
        values[i] = references[i] ? *variable(&self->now.model, references[i]) : self->now.time;
    }
    return 0;
}

/* Takes the steps that end by `time`. The next call makes up for what is left over. */
static int advance(Instance *self, double from, double time)
{
    Moment *now = &self->now;
    const double steps = (time - now->start) / STEP, slack = 1e-6 + 1e-9 * fabs(time) / STEP;
    const double whole = floor(steps + (slack < 0.25 ? slack : 0.25));
    if (!(time >= from && fabs(from - now->time) <= STEP / 2)) {
        return fail(self, "a step must go forward from where the last one ended");
    }
    if (steps - whole > slack && !self->has_warned) {
        self->has_warned = 1;
        report(self, 0, "the communication step is no multiple of the diagram's step, "
                        "so the outputs are those of the last instant before its end");
    }
    if (begin(self)) return 1;
    now->is_read = 0;
    now->time = time;
    while ((double)now->model.state.count < whole && !has_ended(&now->model)) {
        if (fail_on(self, step_model(&now->model))) return 1;
    }
    if (has_ended(&now->model)) {  /* the last step has left the outputs of the last instant */
        now->time = now->start + (double)(now->model.state.count - 1) * STEP;
        now->is_read = now->has_ended = 1;
    }
    return 0;
}

static int save(Instance *self, const void *moment, void **saved)
{
    if (!*saved) *saved = malloc(sizeof(Moment));
    if (!*saved) return fail(self, "there is no memory for a saved state");
    memcpy(*saved, moment, sizeof(Moment));
    return 0;
}

static int restore(Instance *self, const void *saved)
{
    if (!saved) return fail(self, "there is no saved state");
    memcpy(&self->now, saved, sizeof(Moment));
    return 0;
}

/* In bytes, a saved state is the token and then the moment. */
#define SERIALIZED (sizeof TOKEN + sizeof(Moment))

static int serialize(Instance *self, const void *saved, void *bytes, size_t size)
{
    if (!saved || size < SERIALIZED) return fail(self, "there is no room for the saved state");
    memcpy(bytes, TOKEN, sizeof TOKEN);
    memcpy((char *)bytes + sizeof TOKEN, saved, sizeof(Moment));
    return 0;
}

static int deserialize(Instance *self, const void *bytes, size_t size, void **saved)
{
    if (size != SERIALIZED || memcmp(bytes, TOKEN, sizeof TOKEN) != 0) {
        return fail(self, "these bytes are no saved state of this export");
    }
    *saved = NULL;
    return save(self, (const char *)bytes + sizeof TOKEN, saved);
}
