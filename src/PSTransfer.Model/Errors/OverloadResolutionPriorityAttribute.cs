namespace System.Runtime.CompilerServices;

/// <summary>The compiler knows it by name. .NET has it only from version 9.</summary>
[AttributeUsage(AttributeTargets.Constructor)]
internal sealed class OverloadResolutionPriorityAttribute(int priority) : Attribute
{
    public int Priority => priority;
}
