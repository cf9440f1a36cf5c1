namespace PSTransfer;

/// <summary>What a listing of this call has told of a URL, so that a protocol need not ask again. The URL's folder exists.</summary>
/// <param name="Entry">Null if nothing there has that name. A file may have changed since, so its size is no reason to stop reading.</param>
internal sealed record Listed(RemoteEntry? Entry);
