#include "runtime/engine/rehearsal.h"

#include "runtime/engine/program.h"
#include "runtime/script/watchdog.h"

static task *restore_task(const image_map *next, size_t index, const rehearsal_setting *setting) {
    const project *declared = next->project;
    task *copy = task_new(setting->before, index);
    for (uint32_t slot = 0; slot < next->capacity; slot++) {
        update news = {.slot = slot, .value = setting->image[slot], .time = setting->now.at.now, .sampled = true};
        news.quality = slot < declared->io_count ? setting->qualities[slot] : QUALITY_GOOD;
        (slot < declared->input_count ? task_latch_sample : task_latch_peer)(copy, &news);
    }
    copy->scans = 1;
    copy->started = copy->last_scan = setting->now.at.now - declared->tasks[index].period;
    copy->ack_wanted = false;
    task_seed(copy, next);
    return copy;
}

static bool rehearse_task(const image_map *next, size_t index, const rehearsal_setting *setting, report *problems) {
    const task_config *config = &next->project->tasks[index];
    program *understudy = program_load(next->project, index, true, problems);
    if (!understudy)
        return false;
    task *copy = restore_task(next, index, setting);
    program_bind(understudy, next, copy);
    task_adopt(copy, next, understudy);
    if (setting->afresh)
        task_reset(copy);
    /* This thread has no real-time priority, so a short watchdog time would be unfair to it. */
    watch timer = {.limit = MIN(MAX(config->watchdog, SECOND), SANDBOX_LOAD_LIMIT)};
    watchdog *dog = watchdog_begin_call(&timer);
    bool done = task_scan(copy, setting->now);
    watchdog_end_call(dog);
    if (!done)
        sandbox_report(understudy->box, (place){config->program, 0}, problems);
    task_free(copy);
    program_free(understudy);
    return done;
}

bool rehearse(const image_map *next, const rehearsal_setting *setting, report *problems) {
    bool done = true;
    for (size_t t = 0; t < next->project->task_count && done; t++)
        done = rehearse_task(next, t, setting, problems);
    return done;
}
