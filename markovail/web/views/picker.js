// A button that takes files from the user's computer, and hands over the name and the bytes of each.
const read = (file) =>
  new Promise((done, fail) => {
    const reader = Object.assign(new FileReader(), { onerror: fail });
    reader.onload = () => done([file.name, reader.result.split("base64,")[1] ?? ""]);
    reader.readAsDataURL(file);
  });

export default {
  template: `
    <span class="picker" @dragover.prevent @drop.prevent="pick($event.dataTransfer)">
      <button type="button" class="chip" :aria-label="name" @click="$refs.input.click()">{{ label }}</button>
      <input ref="input" type="file" hidden :multiple="multiple" @change="pick($event.target)" />
    </span>`,
  props: { label: String, name: String, multiple: Boolean },
  emits: ["pick"],
  methods: {
    async pick(source) {
      const files = [...source.files].slice(0, this.multiple ? undefined : 1);
      if (files.reduce((bytes, each) => bytes + each.size, 0) > window.MOST_UPLOADED) emitEvent("overlarge");
      else if (files.length) this.$emit("pick", { files: await Promise.all(files.map(read)) });
      this.$refs.input.value = "";
    },
  },
};
