#include "runtime/engine/logic.h"

bool programs_load(programs *self, const project *declared, bool quiet, report *problems) {
    bool whole = true;
    for (size_t i = 0; i < declared->task_count; i++) {
        self->of[i] = program_load(declared, i, quiet, problems);
        whole &= self->of[i] != NULL;
    }
    if (!whole)
        programs_clear(self);
    return whole;
}

void programs_clear(programs *self) {
    for (size_t i = 0; i < COUNT_OF(self->of); i++)
        program_free(self->of[i]);
    *self = (programs){0};
}

bool logic_load(logic *self, sources *files, const layout *before, report *problems) {
    size_t errors = problems->errors;
    *self = (logic){.project = project_load(files, problems)};
    if (programs_load(&self->programs, self->project, false, problems) && problems->errors == errors)
        self->layout = layout_new(self->project, self->programs.of, before, problems);
    return self->layout != NULL;
}

void logic_clear(logic *self) {
    programs_clear(&self->programs);
    layout_free(self->layout);
    project_free(self->project);
    *self = (logic){0};
}
