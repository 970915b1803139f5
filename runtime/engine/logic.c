#include "runtime/engine/logic.h"

#include "runtime/engine/proofread.h"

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

bool logic_finish(logic *self, const image_map *before, report *problems) {
    if (!programs_load(&self->programs, self->project, false, problems) || problems->errors)
        return false;
    for (size_t t = 0; t < self->project->task_count; t++)
        proofread_calls(self->programs.of[t], problems);
    proofread_tags(self->project, problems);
    self->map = image_map_new(self->project, self->programs.of, before, problems);
    return self->map != NULL;
}

bool logic_load(logic *self, sources *files, report *problems) {
    *self = (logic){.project = project_load(files, problems)};
    return logic_finish(self, NULL, problems);
}

void logic_clear(logic *self) {
    programs_clear(&self->programs);
    image_map_free(self->map);
    project_free(self->project);
    *self = (logic){0};
}
