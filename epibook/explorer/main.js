export function mount() {}
export function render() {}
