<template>
  <div>
    <input ref="picker" type="file" hidden @change="read" />
    <v-btn small block outlined color="primary" @click="$refs.picker.click()">{{ label }}</v-btn>
  </div>
</template>

<script>
module.exports = {
  methods: {
    read(event) {
      const file = event.target.files[0];
      if (!file) return;
      const send = (content) => {
        this.picked({ name: file.name, size: file.size, content });
        event.target.value = ""; // so that the same file, mended, can be picked again
      };
      if (file.size > this.largest) return send("");
      const reader = new FileReader();
      reader.onload = () => send(reader.result.split("base64,")[1] || "");
      reader.readAsDataURL(file);
    },
  },
};
</script>
