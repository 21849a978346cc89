/* Steps an exported diagram through the inputs in inputs.bin, and puts its outputs into
   outputs.bin. Both hold doubles, a row for each instant. It prints the status at which it ended
   and the size of the state. */
#include "${name}.h"

#include <stdio.h>

static ${name}_state state;

int main(void)
{
    FILE *given = fopen("inputs.bin", "rb"), *found = fopen("outputs.bin", "wb");
    ${name}_inputs inputs = {0};
    ${name}_outputs outputs;
    double in[${inputs} + 1], out[${outputs}];
    int status = 0;
    if (!given || !found) return 1;
    for (long long step = 0; step <= ${steps}LL; step++) {
        if (fread(in, sizeof *in, ${inputs}, given) != ${inputs}) return 1;
        ${set_inputs}
        if (step == 0) status = ${name}_init(&state, ${parameters}&inputs);
        if (status == 0) status = ${name}_step(&state, ${parameters}&inputs, &outputs);
        if (status != 0) break;
        ${get_outputs}
        if (fwrite(out, sizeof out, 1, found) != 1) return 1;
    }
    printf("%d %lu\n", status, (unsigned long)sizeof state);
    return fclose(found) != 0;
}
