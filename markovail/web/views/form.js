// Draws a form from `forms.py`. Controls keep their identity from one drawing to the next, and so keep the focus.
import Field from "field";
import Picker from "picker";

const Control = {
  name: "Control",
  components: { Field, Picker },
  props: { of: Object, within: String },
  inject: ["form"],
  template: `
    <button v-if="of.kind === 'button'" type="button" class="chip" :class="{ adds: of.action.startsWith('add') }"
      :title="of.help || null" :aria-label="of.action.match('add_(key|item)') ? 'Add ' + name : null" @click="act(of)"
    >{{ of.title }}</button>
    <Picker v-else-if="of.kind === 'picker'" :label="of.title" :name="name" @pick="act(of, $event.files)" />
    <div v-else-if="of.kind === 'group'" class="group" :class="{ faulty: of.error }" role="group" :aria-label="name"
      :data-key="JSON.stringify(of.key)">
      <div class="group-head">
        <Field v-if="of.given_as" class="heading" v-bind="shown(of.given_as)" @update:value="act(of.given_as, $event)" />
        <h3 v-else>{{ of.title }}</h3>
        <span class="caption">{{ of.help }}</span>
        <button v-if="of.is_removable" v-bind="bin" @click="act({ ...of, action: 'remove' })">delete_outline</button>
      </div>
      <div v-if="of.error" class="field-error" role="alert">{{ of.error }}</div>
      <div class="group-body">
        <Control v-for="(each, at) in of.children" :key="identity(each, at)" :of="each" :within="within == null ? '' : name" />
      </div>
    </div>
    <template v-else>
      <div class="cell" :data-key="JSON.stringify(of.key)">
        <Field v-if="of.given_as" class="heading" v-bind="shown(of.given_as)" @update:value="act(of.given_as, $event)" />
        <Field v-bind="shown(of)" :label="of.given_as ? '' : of.title" @update:value="act(of, $event)" />
        <button v-if="of.is_removable" v-bind="bin" @click="act({ ...of, action: 'remove' })">delete_outline</button>
      </div>
      <Control v-for="each in of.children" :of="each" :within="within" />
    </template>`,
  computed: {
    name() {
      return [this.within, this.of.title].filter(Boolean).join(", ");
    },
    bin() {
      const words = `Remove ${this.within == null ? "this " + this.name.toLowerCase() : this.name}`;
      return { type: "button", class: "bin", "aria-label": words, title: words };
    },
  },
  methods: {
    shown({ value, unit, placeholder, help, error, options, action }) {
      const name = action === "give_as" ? `${this.name}, given as` : this.name;
      return { name, value, unit, placeholder, help, error, options, revision: this.form.revision };
    },
    identity(each, at) {
      if (each.kind === "group" && each.children[0]?.action === "rename") return at; // its name may change
      const step = each.given_as?.options[0][0] ?? (each.key.length > this.of.key.length ? each.key.at(-1) : "");
      return `${each.kind} ${each.action} ${step}`;
    },
    act({ action, key }, value = "") {
      this.form.$emit("act", { action, key, value });
    },
  },
};

export default {
  components: { Control },
  template: `<div class="form"><Control v-if="tree" :key="serial" :of="tree" /></div>`,
  props: { tree: Object, serial: Number, revision: Number },
  emits: ["act"],
  provide() {
    return { form: this };
  },
  methods: {
    // To the first field at this key, or else to the fault, or else just into sight.
    goTo(key) {
      const place = [...this.$el.querySelectorAll("[data-key]")].find((each) => each.dataset.key === JSON.stringify(key));
      const control = (place ?? this.$el.querySelector(".faulty"))?.querySelector(place ? "textarea, select" : "textarea");
      (control ?? this.$el.querySelector(".group-head")).scrollIntoView({ block: "nearest" });
      control?.focus();
      control?.select?.();
    },
  },
};
